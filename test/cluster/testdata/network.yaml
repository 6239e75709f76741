apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home, namespace: calls}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44", homePrefixes: ["+447700900"], emergencyNumbers: ["112"]}
  stateStore:
    redis: {addresses: [192.0.2.13], credentialsSecretRef: redis, timeout: 2s}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core, namespace: calls}
spec:
  roles: [PCSCF, SCSCF, VCSCF, IBAS, NeDS]
  replicas: 2
  listeners: [{protocol: UDP, port: 5060}, {protocol: TCP, port: 5060}, {protocol: TLS, port: 5061}]
  tls: {secretRef: certificate}
  service: {type: LoadBalancer}
---
# Calls are taken from these addresses alone, so none would succeed if the Service hid their source.
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: scscf, namespace: calls}
spec: {type: SCSCF, sources: [192.0.2.10]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: icscf, namespace: calls}
spec: {type: ICSCF, sources: [192.0.2.11], endpoints: [{uri: "sip:192.0.2.11:5074;transport=udp"}], failoverTimeout: 32s}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf, namespace: calls}
spec: {type: MGCF, endpoints: [{uri: "sip:192.0.2.12"}], mediaRanges: [203.0.113.0/24]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: partner, namespace: calls}
spec:
  partner: {domain: ims.partner.example, countryCode: "33", peerRef: scscf}
  inbound: {loopback: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: legacy, namespace: calls}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991", allowReturn: "992"}
  rules: [{name: old-handsets, match: {calledPrefixes: ["+4477009002"]}, method: AllowReturn}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: default, namespace: calls}
spec: {order: IMSThenCS, timeout: 30s, csRouting: {prefix: "996"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: cs-first, namespace: calls}
spec: {priority: 1, match: {calledPrefixes: ["+4477009003"]}, order: CSThenIMS, timeout: 30s, csRouting: {prefix: "996"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: phones, namespace: calls}
spec:
  subscribers: [{number: "+447700900101"}]
  ranges: [{first: "+447700900110", last: "+447700900199"}]
  credentialsSecretRef: passwords
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: pstn, namespace: calls}
spec: {type: IBCF, endpoints: [{uri: "sip:192.0.2.11:5075;transport=udp"}], routes: [{prefix: "+1"}], failoverTimeout: 32s}
