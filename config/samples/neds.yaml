# NeDS beside another vendor's S-CSCF tries a subscriber in IMS and in the circuit-switched network.
#   tandem run -f config/samples/neds.yaml
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home, namespace: neds}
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
metadata: {name: core, namespace: neds}
spec:
  roles: [NeDS]
  advertisedAddress: 127.0.0.1:15060
---
# Its filter criteria name sip:neds@127.0.0.1:15060;lr as an application server.
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: scscf, namespace: neds}
spec:
  type: SCSCF
  endpoints: [{uri: "sip:127.0.0.10:15060"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: default, namespace: neds}
spec:
  order: IMSThenCS
  timeout: 4s
  secondTimeout: 12s
  csRouting: {prefix: "996"}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: cs-first, namespace: neds}
spec:
  priority: 10 # the lowest number wins; the default is 1000
  match: {calledPrefixes: ["+4477009003"]}
  order: CSThenIMS
  timeout: 12s
  csRouting: {prefix: "996"}
