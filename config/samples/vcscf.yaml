# A French network takes back the calls of a UK partner's roamers, and routes them from here.
#   tandem run -f config/samples/vcscf.yaml
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: visited, namespace: vcscf}
spec:
  domain: ims.visited.example
  numbering:
    countryCode: "33"
    nationalPrefix: "0"
    internationalPrefix: "00"
    homePrefixes: ["+3363998"]
    emergencyNumbers: ["112", "15", "17", "18"]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core, namespace: vcscf}
spec:
  roles: [VCSCF]
  advertisedAddress: 127.0.0.1:15060
---
# Calls for our own subscribers go here.
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: icscf, namespace: vcscf}
spec:
  type: ICSCF
  endpoints: [{uri: "sip:127.0.0.10:15060"}]
---
# Other French voice calls, and emergency calls, go to the circuit-switched network.
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf, namespace: vcscf}
spec:
  type: MGCF
  endpoints: [{uri: "sip:127.0.0.20:15060"}]
  routes: [{prefix: "+33", services: [Voice]}]
  emergency: true
---
# Everything else goes to the IP interconnect, which is also where the partner's calls come from.
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: ipx, namespace: vcscf}
spec:
  type: IBCF
  endpoints: [{uri: "sip:127.0.0.30:15060"}]
  routes: [{prefix: "+"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: uk, namespace: vcscf}
spec:
  partner: {domain: ims.home.example, countryCode: "44", peerRef: ipx, numberPrefixes: ["+447700900"]}
  inbound:
    loopback: true
    barredPrefixes: ["+3389"]
    maxCallsPerSecond: 100
