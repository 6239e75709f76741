# A network with a bad address publishes nothing.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44"}
  stateStore: {redis: {addresses: ["redis:0"]}}
  hss: {addresses: [hss.example, 192.0.2.300]}
  enum: {servers: [0.0.0.0]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec:
  roles: [NeDS]
