version: "2"

run:
  timeout: 20m

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/tandem-ims/tandem]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocognit
    - gocritic
    - gosec
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    gocognit: {min-complexity: 25}
    gosec:
      excludes:
        - G104 # errcheck does this
        - G115 # integer conversions, of values that a schema or a parser has bounded
        - G304 # reading the files that the user names is the job
    nolintlint: {require-explanation: true, require-specific: true}
    depguard:
      rules:
        routing-knows-no-kubernetes:
          files:
            - "**/dataplane/**"
            - "**/internal/clock/**"
            - "**/internal/wire/message/**"
            - "**/internal/token/**"
            - "!$test"
          deny:
            - {pkg: k8s.io, desc: the snapshot is the data plane's only contract}
            - {pkg: sigs.k8s.io, desc: the snapshot is the data plane's only contract}
            - {pkg: github.com/tandem-ims/tandem/api, desc: the snapshot is the data plane's only contract}
            - {pkg: github.com/tandem-ims/tandem/config, desc: the snapshot is the data plane's only contract}
            - {pkg: github.com/tandem-ims/tandem/controllers, desc: the snapshot is the data plane's only contract}
            - {pkg: github.com/tandem-ims/tandem/internal/cluster/delivery, desc: it depends on Kubernetes}
            - {pkg: github.com/tandem-ims/tandem/internal/app/feed, desc: it depends on Kubernetes}
            - {pkg: github.com/tandem-ims/tandem/internal/cluster/kube, desc: it depends on Kubernetes}
            - {pkg: github.com/tandem-ims/tandem/internal/files/manifest, desc: it depends on Kubernetes}
        roles-stand-alone:
          files: ["**/dataplane/roles/**", "!$test"]
          list-mode: lax
          allow: [github.com/tandem-ims/tandem/dataplane/roles/internal]
          deny:
            - {pkg: github.com/tandem-ims/tandem/dataplane/roles, desc: roles never import each other}
        core-knows-no-ims:
          files: ["**/dataplane/proxy/**", "**/dataplane/transport/**", "!$test"]
          deny:
            - {pkg: github.com/tandem-ims/tandem/dataplane/ims, desc: the core knows nothing of IMS}
            - {pkg: github.com/tandem-ims/tandem/dataplane/roles, desc: roles import the core}
        contracts-import-nothing-of-ours:
          files: ["**/api/v1alpha1/**", "**/dataplane/snapshot/**", "!$test"]
          deny:
            - {pkg: github.com/tandem-ims/tandem, desc: everything else imports the API and the snapshot}
        workload-talks-to-no-cluster:
          files: ["**/controllers/workload/**", "!$test"]
          deny:
            - {pkg: sigs.k8s.io/controller-runtime, desc: it only says what the objects should be}
            - {pkg: github.com/tandem-ims/tandem/dataplane, desc: a routing change must restart no pod}
        compiler-is-pure:
          files: ["**/controllers/compile/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/tandem-ims/tandem/api
            - github.com/tandem-ims/tandem/dataplane/snapshot
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests and their helpers start programs, write scratch files and use seeded randomness.
      - {path: '(_test\.go|^test/|^internal/[a-z]+test/)', linters: [gosec]}
