# A broken reference leaves out the whole referrer, since dropping the reference would widen it.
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
metadata: {name: ipx}
spec: {type: IBCF, endpoints: [{uri: "sip:192.0.2.30"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: inbound-only}
spec: {type: MGCF, sources: [192.0.2.40]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: no-gateway}
spec:
  gatewayRef: absent
  prefixes: {inhibitReturn: "991"}
  rules: [{name: all, method: InhibitReturn}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: not-a-gateway}
spec:
  gatewayRef: ipx
  prefixes: {inhibitReturn: "991"}
  rules: [{name: all, method: InhibitReturn}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: no-profile}
spec: {order: IMSOnly, match: {profileRefs: [absent]}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: unreachable-gateway}
spec: {order: CSOnly, csRouting: {prefix: "996", gatewayRef: inbound-only}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: valid}
spec: {order: IMSOnly}
