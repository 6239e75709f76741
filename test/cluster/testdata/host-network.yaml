apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: visited}
spec: {domain: ims.visited.example, numbering: {countryCode: "33"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: edge}
spec:
  roles: [VCSCF]
  pods: {hostNetwork: true}
