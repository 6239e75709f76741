apiVersion: v1
kind: Pod
metadata:
  name: {{ include "lab.name" . }}-calls
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "lab.labels" . | nindent 4 }}
    app.kubernetes.io/component: calls
  annotations:
    helm.sh/hook: test
spec:
  # Just after an install, the routers may not have found their neighbours in DNS yet.
  restartPolicy: OnFailure
  activeDeadlineSeconds: 180
  {{- include "lab.pod" (dict "root" . "part" "calls") | nindent 2 }}
