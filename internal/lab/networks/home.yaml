# A British operator with another vendor's S-CSCF, which invokes Tandem as IBAS and NeDS.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home, namespace: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44", nationalPrefix: "0", internationalPrefix: "00", homePrefixes: ["+447700900"]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core, namespace: home}
spec:
  roles: [IBAS, NeDS]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: scscf, namespace: home}
spec:
  type: SCSCF
  endpoints: [{uri: "sip:{{address "S-CSCF"}}"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf, namespace: home}
spec:
  type: MGCF
  endpoints: [{uri: "sip:{{address "CS gateway"}}"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: legacy, namespace: home}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991", allowReturn: "992"}
  rules:
    - {name: through-cs-and-back, match: {leg: Terminating, calledPrefixes: ["+44770090021"]}, method: AllowReturn}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: default, namespace: home}
spec:
  order: IMSThenCS
  timeout: 1s
  csRouting: {prefix: "996"}
