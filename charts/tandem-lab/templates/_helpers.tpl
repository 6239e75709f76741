{{- define "lab.name" -}}
{{ .Release.Name | trunc 45 | trimSuffix "-" }}
{{- end }}

{{- define "lab.instance" -}}
app.kubernetes.io/name: tandem-lab
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "lab.labels" -}}
{{ include "lab.instance" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* The Services that the operator gives the two routers. */}}
{{- define "lab.home" -}}
tandem-core.{{ .Values.namespaces.home }}.svc.{{ .Values.clusterDomain }}
{{- end }}

{{- define "lab.visited" -}}
tandem-edge.{{ .Values.namespaces.visited }}.svc.{{ .Values.clusterDomain }}
{{- end }}

{{/* The spec of a pod that runs one part of tandem lab. It ends inside the container, so more fields can follow. */}}
{{- define "lab.pod" -}}
{{- $image := .root.Values.image -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  seccompProfile: {type: RuntimeDefault}
{{- with $image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
containers:
  - name: {{ .part }}
    image: "{{ $image.repository }}{{ if $image.digest }}@{{ $image.digest }}{{ else }}:{{ $image.tag | default .root.Chart.AppVersion }}{{ end }}"
    imagePullPolicy: {{ $image.pullPolicy }}
    args:
      - lab
      - {{ .part }}
      - --listen=$(POD_IP)
      - --home={{ include "lab.home" .root }}:5060
      - --visited={{ include "lab.visited" .root }}:5060
    env:
      - name: POD_IP
        valueFrom: {fieldRef: {apiVersion: v1, fieldPath: status.podIP}}
    resources:
      requests: {cpu: 10m, memory: 64Mi}
    terminationMessagePolicy: FallbackToLogsOnError
    securityContext:
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: {drop: [ALL]}
{{- end }}
