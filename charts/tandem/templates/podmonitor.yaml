{{- if .Values.metrics.podMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ .Release.Name }}-routers
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "tandem.labels" . | fromYaml) .Values.metrics.podMonitor.labels | toYaml | nindent 4 }}
spec:
  namespaceSelector:
    {{- with .Values.watchNamespaces }}
    matchNames: {{ toJson . }}
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchLabels: {app.kubernetes.io/name: tandem, app.kubernetes.io/component: router}
  podMetricsEndpoints:
    - port: admin
      relabelings:
        - {action: replace, sourceLabels: [__meta_kubernetes_pod_label_tandem_ims_io_router], targetLabel: router}
{{- end }}
