# An invalid agreement still recognises its partner, and grants nothing.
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
kind: SIPPeer
metadata: {name: broken}
spec: {type: IBCF, endpoints: [{uri: "sip:192.0.2.30:0"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: broken-peer}
spec:
  partner: {domain: a.example, countryCode: "33", peerRef: broken}
  inbound: {loopback: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: ourselves}
spec:
  partner: {domain: ims.home.example, countryCode: "33", peerRef: mgcf}
  inbound: {loopback: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: twin-a}
spec:
  partner: {domain: twin.example, countryCode: "33", peerRef: mgcf}
  inbound: {loopback: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: twin-b}
spec:
  partner: {domain: TWIN.example, countryCode: "33", peerRef: mgcf}
  inbound: {loopback: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: valid}
spec:
  partner: {domain: valid.example, countryCode: "33", peerRef: mgcf}
  inbound: {loopback: true}
