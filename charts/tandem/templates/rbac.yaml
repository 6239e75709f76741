apiVersion: v1
kind: ServiceAccount
metadata: {{- include "tandem.metadata" . | nindent 2 }}

{{- /* The generated file has a ClusterRole for the work, and a Role for electing a leader. */}}
{{- $rules := dict }}
{{- range .Files.Get "files/role.yaml" | splitList "---\n" | compact }}
{{- $role := fromYaml . }}
{{- $_ := set $rules $role.kind $role.rules }}
{{- end }}

{{- $name := include "tandem.name" . }}
{{- include "tandem.grant" (dict "root" $ "name" (print $name "-election") "namespace" .Release.Namespace "rules" $rules.Role) }}
{{- range .Values.watchNamespaces | default (list "") }}
{{- /* A colon keeps the name apart from those of routers' Roles. */}}
{{- include "tandem.grant" (dict "root" $ "name" (print $.Release.Namespace ":" $name) "namespace" . "rules" $rules.ClusterRole) }}
{{- end }}
