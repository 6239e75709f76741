# What RouteHeader, Direct and the signs from subscriber data need.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44", nationalPrefix: "0", internationalPrefix: "00", homePrefixes: ["+447700900"]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec: {roles: [IBAS]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf}
spec: {type: MGCF, endpoints: [{uri: "sip:192.0.2.20"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: inbound-only}
spec: {type: MGCF, sources: [192.0.2.21]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: cs-only}
spec: {ranges: [{first: "+447700900500", last: "+447700900599"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: a-whole}
spec:
  gatewayRef: mgcf
  prefixes: {resume: "993", restart: "994"}
  correlationDigits: 4
  rules:
    - {name: resumes, method: Direct, match: {calledPrefixes: ["+1"]}}
    - {name: restarts, method: Direct, breakIn: Restart, match: {calledPrefixes: ["+2"]}}
  alreadyInCS: {callerProfileRefs: [cs-only], callerInHSS: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: b-no-prefixes}
spec:
  gatewayRef: mgcf
  rules: [{name: r, method: RouteHeader, match: {calledPrefixes: ["+3"]}}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: c-other-suffix}
spec:
  gatewayRef: mgcf
  prefixes: {resume: "993"}
  rules: [{name: r, method: Direct}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: d-equal}
spec:
  gatewayRef: mgcf
  prefixes: {resume: "881", restart: "881"}
  rules: [{name: r, method: Direct}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: e-contained}
spec:
  gatewayRef: mgcf
  prefixes: {resume: "9941"}
  rules: [{name: r, method: Direct}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: f-emergency}
spec:
  gatewayRef: mgcf
  prefixes: {resume: "91", restart: "012"}
  rules: [{name: r, method: Direct}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: g-nowhere-to-send}
spec:
  gatewayRef: inbound-only
  prefixes: {resume: "882"}
  rules: [{name: r, method: Direct}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: h-blind}
spec:
  gatewayRef: mgcf
  rules: [{name: r, method: RouteHeader}]
  alreadyInCS: {gatewayAddress: false, mediaAddress: false, callRegister: false, callerProfileRefs: [cs-only]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: i-unknown-profile}
spec:
  gatewayRef: mgcf
  rules: [{name: r, method: RouteHeader}]
  alreadyInCS: {callerProfileRefs: [nobody]}
