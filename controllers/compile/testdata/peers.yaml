# Invalid peers keep their addresses and lose all else, and so does whatever depends on them.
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
metadata: {name: a}
spec: {type: MGCF, endpoints: [{uri: "sip:192.0.2.20"}], routes: [{prefix: "+"}], emergency: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: b}
spec: {type: SCSCF, endpoints: [{uri: "sip:192.0.2.20:5060;transport=tcp"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: c}
spec: {type: IBCF, sources: [198.51.100.7/32], tlsNames: [sbc.example]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: d}
spec: {type: IBCF, sources: [198.51.100.7], tlsNames: [SBC.example]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: host-bits}
spec: {type: SCSCF, sources: [10.0.0.5/8]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: other-port}
spec: {type: AS, endpoints: [{uri: "sip:192.0.2.20:5070"}, {uri: "sip:192.0.2.20:5070;transport=tcp"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: via-a}
spec:
  gatewayRef: a
  prefixes: {inhibitReturn: "991"}
  rules: [{name: all, method: InhibitReturn}]
