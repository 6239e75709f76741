# Policies that could loop, or not be loaded.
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
kind: BreakoutPolicy
metadata: {name: blind}
spec:
  gatewayRef: mgcf
  prefixes: {allowReturn: "992"}
  rules: [{name: all, method: AllowReturn}]
  alreadyInCS: {gatewayAddress: false, mediaAddress: false, callRegister: false}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: patterns}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991"}
  rules: [{name: all, method: InhibitReturn, match: {headers: [{name: User-Agent, pattern: "(old"}]}}]
  alreadyInCS: {header: {name: X-CS, pattern: "(?=x)"}}
