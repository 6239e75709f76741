# Policies may share a prefix that means the same, and nothing else.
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
metadata: {name: a}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991"}
  rules: [{name: r, method: InhibitReturn, match: {calledPrefixes: ["+1"]}}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: b-same-meaning}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991"}
  rules: [{name: r, method: InhibitReturn, match: {calledPrefixes: ["+2"]}}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: c-longer}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "9915"}
  rules: [{name: all, method: InhibitReturn}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: d-own-pair}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "88", allowReturn: "+88"}
  rules: [{name: all, method: InhibitReturn}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: e-freed-by-d}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "881"}
  rules: [{name: r, method: InhibitReturn, match: {calledPrefixes: ["+3"]}}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: emergency}
spec: {order: CSOnly, csRouting: {prefix: "11"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: home}
spec: {order: CSOnly, csRouting: {prefix: "+4477"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: international}
spec: {order: CSOnly, csRouting: {prefix: "001"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: national}
spec: {order: CSOnly, csRouting: {prefix: "07"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: other-meaning}
spec: {order: CSOnly, csRouting: {prefix: "991"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: shorter}
spec: {order: CSOnly, csRouting: {prefix: "8"}}
