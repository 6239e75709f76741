# Tandem as the P-CSCF and two application servers of the Kamailio in scscf.cfg.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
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
metadata: {name: core}
spec:
  roles: [PCSCF, IBAS, NeDS]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: kamailio}
spec:
  type: SCSCF
  endpoints: [{uri: "sip:127.0.1.10:5060;transport=udp"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf}
spec:
  type: MGCF
  endpoints: [{uri: "sip:127.0.1.20:5060"}]
  emergency: true
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: legacy}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991", allowReturn: "992"}
  rules:
    - name: services-in-cs
      match: {leg: Terminating, calledPrefixes: ["+4477009002"]}
      method: AllowReturn
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: default}
spec:
  order: IMSThenCS
  timeout: 3s
  csRouting: {prefix: "996"}
