# The first profile by name stays. The numbers of one that is left out do not fall into its ranges.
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
kind: SubscriberProfile
metadata: {name: a}
spec:
  subscribers: [{number: "+447700900001", aliases: ["sip:alice@ims.home.example"]}]
  ranges: [{first: "+447700900100", last: "+447700900199"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: b-number}
spec:
  subscribers: [{number: "+447700900001"}, {number: "+447700900100"}, {number: "+447700900150"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: c-alias}
spec:
  subscribers: [{number: "+447700900002", aliases: ["sips:%61lice@IMS.home.example"]}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: d-range}
spec:
  ranges: [{first: "+447700900050", last: "+447700900100"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: e-adjacent}
spec:
  ranges: [{first: "+447700900200", last: "+447700900299"}, {first: "+44770090015", last: "+44770090016"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: f-twice}
spec:
  subscribers: [{number: "+447700900003"}, {number: "+447700900003"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: of-b}
spec: {order: IMSOnly, match: {profileRefs: [a, b-number]}}
