# Neither network wins.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: IMS.Home.example
  numbering: {countryCode: "44", nationalPrefix: "0", internationalPrefix: "00", homePrefixes: ["+447700900"], emergencyNumbers: ["999", "112"]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: other}
spec:
  domain: IMS.Home.example
  numbering: {countryCode: "44", nationalPrefix: "0", internationalPrefix: "00", homePrefixes: ["+447700900"], emergencyNumbers: ["999", "112"]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec: {roles: [NeDS, IBAS]}
