# The operator and the routers' pods run the same image. Build it with make image or make image-push.
image:
  repository: tandem
  # The default is the chart's appVersion.
  tag: ""
  # A digest, such as sha256:..., takes the place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Names of Secrets, which must exist in the release's namespace and in every namespace with a SIPRouter.
  pullSecrets: []

crds:
  # The CRDs are upgraded with the release, and kept when it is uninstalled.
  install: true

# The namespaces to serve, which must exist. The operator then has rights in no others. Empty means all.
watchNamespaces: []

# One replica works, and the others stand by. Calls do not depend on any of them.
replicas: 1

logLevel: info

resources:
  requests: {cpu: 50m, memory: 128Mi}

podLabels: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""

# These need the Prometheus operator's CRDs.
metrics:
  # Scrapes the operator.
  serviceMonitor: {enabled: false, labels: {}}
  # Scrapes the routers, whose Services carry only SIP.
  podMonitor: {enabled: false, labels: {}}

# Lets nothing reach the operator's pods but scrapes of their metrics.
networkPolicy:
  enabled: false
  # NetworkPolicy peers that may scrape. Empty means anybody.
  metricsFrom: []
