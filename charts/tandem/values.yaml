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

userRoles:
  # Makes the roles tandem-viewer and tandem-tracer, for you to bind people to. One release in a cluster may.
  install: true

metrics:
  # Scrapes the operator. This and the next two need the Prometheus operator's CRDs.
  serviceMonitor: {enabled: false, labels: {}}
  # Scrapes the routers, whose Services carry only SIP.
  podMonitor: {enabled: false, labels: {}}
  # The alerts of monitoring/alerts.yaml, less those whose names are disabled.
  prometheusRule: {enabled: false, labels: {}, disabled: []}
  # A ConfigMap for Grafana's sidecar. The default namespace is the release's.
  dashboard: {enabled: false, namespace: "", labels: {grafana_dashboard: "1"}}

# Lets nothing reach the operator's pods but scrapes of their metrics.
networkPolicy:
  enabled: false
  # NetworkPolicy peers that may scrape. Empty means anybody.
  metricsFrom: []
