apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec: {domain: ims.home.example, numbering: {countryCode: "44"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: gateway}
spec: {roles: [GMSC]}
