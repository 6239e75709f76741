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
        - G304 # reading the files that the user names is the job
    nolintlint: {require-explanation: true, require-specific: true}
    # Of our own packages, each layer may import only those that it lists (docs/architecture.md).
    depguard:
      rules:
        layer-1:
          files: ["${config-path}/internal/clock/*", "${config-path}/internal/token/*", "${config-path}/internal/text/**", "${config-path}/internal/wire/**", "${config-path}/dataplane/snapshot/**", "!$test"]
          list-mode: lax
          deny: &ours-and-kubernetes
            - {pkg: github.com/tandem-ims/tandem, desc: it is of a later layer or of none (docs/architecture.md)}
            - {pkg: k8s.io, desc: the snapshot is the data plane's only contract}
            - {pkg: sigs.k8s.io, desc: the snapshot is the data plane's only contract}
          allow:
            - github.com/tandem-ims/tandem/internal/clock$
            - github.com/tandem-ims/tandem/internal/token$
            - github.com/tandem-ims/tandem/internal/text/
            - github.com/tandem-ims/tandem/internal/wire/
            - github.com/tandem-ims/tandem/dataplane/snapshot$
        layer-2:
          files: ["${config-path}/dataplane/**", "${config-path}/internal/router/**", "${config-path}/internal/standin/**", "!$test"]
          list-mode: lax
          deny: *ours-and-kubernetes
          allow:
            - github.com/tandem-ims/tandem/internal/clock$
            - github.com/tandem-ims/tandem/internal/token$
            - github.com/tandem-ims/tandem/internal/text/
            - github.com/tandem-ims/tandem/internal/wire/
            - github.com/tandem-ims/tandem/dataplane$
            - github.com/tandem-ims/tandem/dataplane/
            - github.com/tandem-ims/tandem/internal/router/
            - github.com/tandem-ims/tandem/internal/standin/
        layer-3:
          files: ["${config-path}/controllers/compile/**", "${config-path}/config/**", "${config-path}/internal/cluster/**", "!$test"]
          list-mode: lax
          deny: &ours
            - {pkg: github.com/tandem-ims/tandem, desc: it is of a later layer or of none (docs/architecture.md)}
          allow:
            - github.com/tandem-ims/tandem/internal/clock$
            - github.com/tandem-ims/tandem/internal/token$
            - github.com/tandem-ims/tandem/internal/text/
            - github.com/tandem-ims/tandem/internal/wire/
            - github.com/tandem-ims/tandem/dataplane$
            - github.com/tandem-ims/tandem/dataplane/
            - github.com/tandem-ims/tandem/internal/router/
            - github.com/tandem-ims/tandem/internal/standin/
            - github.com/tandem-ims/tandem/api/
            - github.com/tandem-ims/tandem/config/
            - github.com/tandem-ims/tandem/internal/cluster/
            - github.com/tandem-ims/tandem/controllers/compile$
        layer-4:
          files: ["${config-path}/internal/files/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/tandem-ims/tandem/internal/clock$
            - github.com/tandem-ims/tandem/internal/token$
            - github.com/tandem-ims/tandem/internal/text/
            - github.com/tandem-ims/tandem/internal/wire/
            - github.com/tandem-ims/tandem/dataplane$
            - github.com/tandem-ims/tandem/dataplane/
            - github.com/tandem-ims/tandem/internal/router/
            - github.com/tandem-ims/tandem/internal/standin/
            - github.com/tandem-ims/tandem/api/
            - github.com/tandem-ims/tandem/config/
            - github.com/tandem-ims/tandem/internal/cluster/
            - github.com/tandem-ims/tandem/internal/files/
            - github.com/tandem-ims/tandem/controllers/compile$
        layer-5:
          files: ["${config-path}/internal/proof/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/tandem-ims/tandem/internal/clock$
            - github.com/tandem-ims/tandem/internal/token$
            - github.com/tandem-ims/tandem/internal/text/
            - github.com/tandem-ims/tandem/internal/wire/
            - github.com/tandem-ims/tandem/dataplane$
            - github.com/tandem-ims/tandem/dataplane/
            - github.com/tandem-ims/tandem/internal/router/
            - github.com/tandem-ims/tandem/internal/standin/
            - github.com/tandem-ims/tandem/api/
            - github.com/tandem-ims/tandem/config/
            - github.com/tandem-ims/tandem/internal/cluster/
            - github.com/tandem-ims/tandem/internal/files/
            - github.com/tandem-ims/tandem/internal/proof/
            - github.com/tandem-ims/tandem/controllers/compile$
        layers-6-and-7:
          files: ["${config-path}/controllers/**", "${config-path}/internal/app/**", "${config-path}/cmd/**", "!$test"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/tandem-ims/tandem/internal/clock$
            - github.com/tandem-ims/tandem/internal/token$
            - github.com/tandem-ims/tandem/internal/text/
            - github.com/tandem-ims/tandem/internal/wire/
            - github.com/tandem-ims/tandem/dataplane$
            - github.com/tandem-ims/tandem/dataplane/
            - github.com/tandem-ims/tandem/internal/router/
            - github.com/tandem-ims/tandem/internal/standin/
            - github.com/tandem-ims/tandem/api/
            - github.com/tandem-ims/tandem/config/
            - github.com/tandem-ims/tandem/internal/cluster/
            - github.com/tandem-ims/tandem/internal/files/
            - github.com/tandem-ims/tandem/internal/proof/
            - github.com/tandem-ims/tandem/controllers$
            - github.com/tandem-ims/tandem/controllers/
            - github.com/tandem-ims/tandem/internal/app/
        no-layer:
          files:
            - $all
            - "!$test"
            - "!${config-path}/{api,cmd,config,controllers,dataplane,hack,test}/**"
            - "!${config-path}/internal/{clock,token}/*.go"
            - "!${config-path}/internal/{text,wire,router,standin,cluster,files,proof,app,testing}/**"
          list-mode: strict
          allow: [nothing-until-it-has-a-layer]
        contracts-import-nothing-of-ours:
          files: ["${config-path}/api/**", "${config-path}/dataplane/snapshot/**", "!$test"]
          deny:
            - {pkg: github.com/tandem-ims/tandem, desc: everything else imports the API and the snapshot}
        proxy-knows-no-ims:
          files: ["${config-path}/dataplane/proxy/**", "${config-path}/dataplane/transport/**", "${config-path}/internal/router/b2bua/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tandem-ims/tandem, desc: the proxy knows nothing of IMS}
          allow:
            - github.com/tandem-ims/tandem/internal/clock$
            - github.com/tandem-ims/tandem/internal/token$
            - github.com/tandem-ims/tandem/internal/wire/counted$
            - github.com/tandem-ims/tandem/internal/wire/message$
            - github.com/tandem-ims/tandem/internal/wire/sdp$
            - github.com/tandem-ims/tandem/dataplane/snapshot$
            - github.com/tandem-ims/tandem/dataplane/transport$
            - github.com/tandem-ims/tandem/internal/router/b2bua$
        only-the-table-imports-roles:
          files: ["${config-path}/dataplane/*/**", "!$test"]
          list-mode: lax
          allow: [github.com/tandem-ims/tandem/dataplane/roles/internal]
          deny:
            - {pkg: github.com/tandem-ims/tandem/dataplane/roles, desc: a role stands alone}
        workload-talks-to-no-cluster:
          files: ["${config-path}/controllers/workload/**", "!$test"]
          deny:
            - {pkg: sigs.k8s.io/controller-runtime, desc: it only says what the objects should be}
            - {pkg: github.com/tandem-ims/tandem/dataplane, desc: a routing change must restart no pod}
        compiler-is-pure:
          files: ["${config-path}/controllers/compile/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/tandem-ims/tandem/api
            - github.com/tandem-ims/tandem/dataplane/snapshot
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests and their helpers start programs, write scratch files and use seeded randomness.
      - {path: '(_test\.go|^test/|^internal/testing/)', linters: [gosec]}
      # Integer conversions are checked in the binary codecs. Elsewhere, and in SIP's text, a schema or a parser has bounded the values.
      - {path: '^internal/wire/message/', linters: [gosec], text: G115}
      - {path-except: '^internal/(wire|token|router/(hep|ss7))/', linters: [gosec], text: G115}
