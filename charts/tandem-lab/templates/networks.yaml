{{- /*
The files are what tandem lab yaml prints, with 192.0.2.1 for the neighbours and 192.0.2.2 and 192.0.2.3 for the routers.
A peer is trusted by the addresses of its endpoints, and a pod sends from its own address and not its Service's. So each
becomes the name of a headless Service.
*/}}
{{- $namespaces := .Values.namespaces }}
{{- if eq $namespaces.home $namespaces.visited }}
{{- fail "namespaces.home and namespaces.visited must differ: a namespace holds one operator's network" }}
{{- end }}
{{- $suffix := print ".svc." .Values.clusterDomain }}
{{- $labels := include "lab.labels" . | fromYaml }}
{{- $vcscf := print "sip:vcscf@" (include "lab.visited" .) ":5060" }}
{{- range $network := list "home" "visited" }}
{{- $namespace := get $namespaces $network }}
{{- if $namespaces.create }}
---
apiVersion: v1
kind: Namespace
metadata:
  name: {{ quote $namespace }}
  labels: {{- toYaml $labels | nindent 4 }}
    pod-security.kubernetes.io/enforce: restricted
{{- end }}
{{- $text := $.Files.Get (printf "files/%s.yaml" $network) | replace "sip:vcscf@192.0.2.3:5060" $vcscf }}
{{- $text = replace "192.0.2.1" (print (include "lab.name" $) "-neighbours." $.Release.Namespace $suffix) $text }}
{{- $text = replace "192.0.2.2" (print "router-pods." $namespaces.home $suffix) $text }}
{{- $text = replace "192.0.2.3" (print "router-pods." $namespaces.visited $suffix) $text }}
{{- range splitList "\n---\n" $text }}
{{- $resource := fromYaml . }}
{{- $_ := merge $resource.metadata (dict "namespace" $namespace "labels" $labels) }}

{{- /* The API server does not keep stringData, so a server-side diff could not compare it. */}}
{{- range $key, $value := $resource.stringData }}
{{- $_ := merge (unset $resource "stringData") (dict "data" (dict $key (b64enc $value))) }}
{{- end }}

{{- /* Phones have a pod of their own here, and kube-proxy may change a port. */}}
{{- if eq $resource.kind "SIPPeer" }}
{{- $_ := unset $resource.spec "sourcePort" }}
{{- /* A router puts its Service's address in Record-Route, so that must be the peer's too. */}}
{{- if has $resource.metadata.name (list "home" "visited") }}
{{- $service := dict "uri" (printf "sip:%s:5060;transport=udp" (include (print "lab." $resource.metadata.name) $)) "priority" 1 }}
{{- $_ := set $resource.spec "endpoints" (append $resource.spec.endpoints $service) }}
{{- end }}
{{- end }}

{{- /* The V-CSCF's address is not known before its Service exists, so both sides use its name, which rules out requireOffer. */}}
{{- if and (eq $resource.kind "RoamingAgreement") (dig "spec" "inbound" "loopback" false $resource) }}
{{- $_ := set (unset $resource.spec.inbound "requireOffer") "vcscf" $vcscf }}
{{- end }}
---
{{ toYaml $resource }}
{{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: router-pods
  namespace: {{ quote $namespace }}
  labels: {{- toYaml $labels | nindent 4 }}
spec:
  clusterIP: None
  # A pod must be trusted from its first request to its last.
  publishNotReadyAddresses: true
  selector:
    tandem-ims.io/router: {{ eq $network "home" | ternary "core" "edge" }}
{{- end }}
