{{- with .Values.metrics.prometheusRule }}
{{- if .enabled }}
{{- $disabled := .disabled | default list }}
{{- $spec := $.Files.Get "monitoring/alerts.yaml" | fromYaml }}
{{- $known := list }}
{{- range $group := $spec.groups }}
{{- $kept := list }}
{{- range $group.rules }}
{{- $known = append $known .alert }}
{{- if not (has .alert $disabled) }}{{ $kept = append $kept . }}{{ end }}
{{- end }}
{{- $_ := set $group "rules" $kept }}
{{- end }}
{{- range $disabled }}
{{- if not (has . $known) }}{{ fail (printf "metrics.prometheusRule.disabled: there is no alert %q, only %s" . (join ", " $known)) }}{{ end }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $.Release.Name }}-alerts
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- merge (include "tandem.labels" $ | fromYaml) .labels | toYaml | nindent 4 }}
spec: {{- toYaml $spec | nindent 2 }}
{{- end }}
{{- end }}
