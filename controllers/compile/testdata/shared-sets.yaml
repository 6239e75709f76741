# Shared sets of filter criteria, and identities for an HSS that lists its peers.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44"}
  hss: {addresses: [hss.example], originHost: one.cscf.example, spareOriginHosts: [Two.cscf.example]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec: {roles: [SCSCF]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: first}
spec: {sharedIFCSetID: 0, filterCriteria: [{priority: 1, server: {uri: "sip:as.example"}}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: second}
spec: {sharedIFCSetID: 0}
