{{- if .Values.metrics.serviceMonitor.enabled }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "tandem.name" . }}-metrics
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "tandem.labels" . | nindent 4 }}
spec:
  clusterIP: None
  selector: {{- include "tandem.selector" . | nindent 4 }}
  ports:
    - {name: metrics, port: 8080, targetPort: metrics, protocol: TCP}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "tandem.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "tandem.labels" . | fromYaml) .Values.metrics.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "tandem.selector" . | nindent 6 }}
  endpoints:
    - port: metrics
{{- end }}
