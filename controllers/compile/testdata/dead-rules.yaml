# A rule that can never match is reported, and its policy stays in force.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: IMS.Home.example
  numbering: {countryCode: "44", nationalPrefix: "0", internationalPrefix: "00", homePrefixes: ["+447700900"], emergencyNumbers: ["999", "112"]}
---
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
kind: SubscriberProfile
metadata: {name: volte}
spec:
  ranges: [{first: "+447700900100", last: "+447700900299"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: first}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991"}
  rules:
    - {name: wide, method: InhibitReturn, match: {leg: Terminating, calledPrefixes: ["+33"]}}
    - {name: shadowed, method: InhibitReturn, match: {leg: Terminating, calledPrefixes: ["+336"], services: [Voice]}}
    - {name: other-leg, method: InhibitReturn, match: {calledPrefixes: ["+336"]}}
    - {name: contradictory, method: InhibitReturn, match: {leg: Terminating, profileRefs: [volte], calledPrefixes: ["+4477009003"]}}
    - {name: in-range, method: InhibitReturn, match: {leg: Terminating, profileRefs: [volte], calledPrefixes: ["+4477009002"]}}
    - {name: as-caller, method: InhibitReturn, match: {profileRefs: [volte], calledPrefixes: ["+1"]}}
    - {name: texts, method: InhibitReturn, match: {services: [Messaging]}}
    - {name: any-agent, method: InhibitReturn, match: {headers: [{name: user-agent}]}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: second}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991"}
  rules: [{name: old-agent, method: InhibitReturn, match: {headers: [{name: User-Agent, value: old}]}}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: all}
spec: {order: IMSOnly}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: voice}
spec: {order: IMSOnly, match: {services: [Voice]}}
