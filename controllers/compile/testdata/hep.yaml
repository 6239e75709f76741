# A collector gets its default port and protocol, and one that nobody can send to leaves its router out.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec: {domain: ims.home.example, numbering: {countryCode: "44"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec: {roles: [NeDS], hep: {address: "[2001:DB8::1]", agentID: 4294967295}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: typo}
spec: {roles: [NeDS], hep: {address: "homer.example:90600", protocol: TCP}}
