apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "lab.name" . }}-neighbours
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "lab.labels" . | nindent 4 }}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {{- include "lab.instance" . | nindent 6 }}
      app.kubernetes.io/component: neighbours
  template:
    metadata:
      labels: {{- include "lab.labels" . | nindent 8 }}
        app.kubernetes.io/component: neighbours
    spec: {{- include "lab.pod" (dict "root" . "part" "neighbours") | nindent 6 }}
          # The HSS listens once the SIP stand-ins do.
          readinessProbe:
            tcpSocket: {port: 15064}
            periodSeconds: 2
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "lab.name" . }}-neighbours
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "lab.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "lab.instance" . | nindent 4 }}
    app.kubernetes.io/component: neighbours
