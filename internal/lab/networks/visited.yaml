# A French operator whose V-CSCF routes the calls of the British operator's roamers.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: visited, namespace: visited}
spec:
  domain: ims.visited.example
  numbering: {countryCode: "33", nationalPrefix: "0", internationalPrefix: "00", homePrefixes: ["+3363998"]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: edge, namespace: visited}
spec:
  roles: [VCSCF]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: home, namespace: visited}
spec:
  type: IBCF
  endpoints: [{uri: "sip:{{address "home network"}}"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: icscf, namespace: visited}
spec:
  type: ICSCF
  endpoints: [{uri: "sip:{{address "I-CSCF"}}"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf, namespace: visited}
spec:
  type: MGCF
  endpoints: [{uri: "sip:{{address "MGCF"}}"}]
  routes: [{prefix: "+33", services: [Voice]}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: home, namespace: visited}
spec:
  partner: {domain: ims.home.example, countryCode: "44", peerRef: home}
  inbound: {loopback: true, barredPrefixes: ["+33899"]}
