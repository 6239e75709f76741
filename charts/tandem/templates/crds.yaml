{{- /* Helm never upgrades what is in crds/, so these are templates. Deleting one would delete every resource of its kind. */}}
{{- if .Values.crds.install }}
{{- range $path, $_ := .Files.Glob "files/tandem-ims.io_*.yaml" }}
{{- $definition := $.Files.Get $path | fromYaml }}
{{- $_ := set $definition.metadata.annotations "helm.sh/resource-policy" "keep" }}
{{- $_ := set $definition.metadata.annotations "argocd.argoproj.io/sync-options" "Delete=false,Prune=false" }}
---
{{ toYaml $definition }}
{{- end }}
{{- end }}
