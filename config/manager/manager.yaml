apiVersion: v1
kind: Namespace
metadata:
  name: tandem-system
  labels: {pod-security.kubernetes.io/enforce: restricted}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: tandem-operator, namespace: tandem-system}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: tandem, app.kubernetes.io/component: operator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tandem, app.kubernetes.io/component: operator}
      annotations: {tandem-ims.io/router-image: "tandem:0.1.0"}
    spec:
      serviceAccountName: tandem-operator
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: operator
          image: tandem:0.1.0
          args: [operator, --leader-elect, "--health=:8081", "--metrics=:8080", --log-format=json, --router-image=$(ROUTER_IMAGE)]
          env:
            - name: ROUTER_IMAGE
              valueFrom: {fieldRef: {apiVersion: v1, fieldPath: "metadata.annotations['tandem-ims.io/router-image']"}}
          ports: [{name: metrics, containerPort: 8080}, {name: health, containerPort: 8081}]
          readinessProbe: {httpGet: {path: /readyz, port: health}, periodSeconds: 2, timeoutSeconds: 3}
          livenessProbe: {httpGet: {path: /healthz, port: health}, timeoutSeconds: 3, failureThreshold: 6}
          resources: {requests: {cpu: 50m, memory: 128Mi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
