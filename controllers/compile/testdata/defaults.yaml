# The least that each kind needs.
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
metadata: {name: empty}
spec: {}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: partner}
spec: {partner: {domain: ims.partner.example, countryCode: "33", peerRef: mgcf}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: all}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991"}
  rules: [{name: all, method: InhibitReturn}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: all}
spec: {order: IMSOnly}
