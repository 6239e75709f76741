# An invalid router gets no snapshot, and the others do.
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
kind: SIPRouter
metadata: {name: any-address}
spec: {roles: [IBAS], advertisedAddress: "0.0.0.0:5060"}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: typos}
spec: {roles: [IBAS], advertisedAddress: "192.0.2.1:70000", aliases: [192.0.2.300]}
