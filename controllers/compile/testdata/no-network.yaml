# The routers report a missing network, and get no snapshot.
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec: {roles: [NeDS, IBAS]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf}
spec: {type: MGCF, endpoints: [{uri: "sip:192.0.2.20"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: all}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991"}
  rules: [{name: all, method: InhibitReturn}]
