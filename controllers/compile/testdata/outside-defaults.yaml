# The outside systems, with their defaults.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44"}
  stateStore: {redis: {addresses: [Redis]}}
  hss: {addresses: [hss2.example, "[2001:db8::1]:3870", "hss2.example:3868"]}
  enum: {servers: [192.0.2.53]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec:
  roles: [NeDS]
