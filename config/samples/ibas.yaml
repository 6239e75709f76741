# IBAS beside another vendor's S-CSCF sends calls for old handsets through the circuit-switched network.
#   tandem run -f config/samples/ibas.yaml
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home, namespace: ibas}
spec:
  domain: ims.home.example
  numbering:
    countryCode: "44"
    nationalPrefix: "0"
    internationalPrefix: "00"
    homePrefixes: ["+447700900"]
    emergencyNumbers: ["112", "999"]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core, namespace: ibas}
spec:
  roles: [IBAS]
  advertisedAddress: 127.0.0.1:15060
---
# Its filter criteria name sip:ibas@127.0.0.1:15060;lr as an application server.
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: scscf, namespace: ibas}
spec:
  type: SCSCF
  endpoints: [{uri: "sip:127.0.0.10:15060"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf, namespace: ibas}
spec:
  type: MGCF
  endpoints: [{uri: "sip:127.0.0.20:15060"}]
  mediaRanges: [192.0.2.0/24]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: old-handsets, namespace: ibas}
spec:
  ranges: [{first: "+447700900200", last: "+447700900299"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: legacy, namespace: ibas}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991", allowReturn: "992"}
  rules: # the first match wins
    - name: end-in-cs
      match: {leg: Terminating, calledPrefixes: ["+44770090022"]}
      method: InhibitReturn
    - name: through-cs-and-back
      match: {leg: Terminating, profileRefs: [old-handsets]}
      method: AllowReturn
  alreadyInCS:
    header: {name: X-CS-Transit, value: "1"}
