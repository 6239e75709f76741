# The image of the stand-in neighbours and of the test's phones. The routers run the operator's.
image:
  repository: tandem
  # The default is the chart's appVersion.
  tag: ""
  # A digest, such as sha256:..., takes the place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Names of Secrets in the release's namespace.
  pullSecrets: []

# Each operator's network has a namespace of its own.
namespaces:
  home: lab-home
  visited: lab-visited
  # Make them, with the restricted Pod Security profile, and delete them with the release.
  create: true

clusterDomain: cluster.local
