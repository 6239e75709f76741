# Only V-CSCF keeps no state that its replicas must share.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec: {domain: ims.home.example, numbering: {countryCode: "44"}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: stateless}
spec: {roles: [VCSCF], replicas: 2, pods: {resources: {requests: {cpu: 1, memory: 256Mi}}, labels: {team: voice}}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: stateful}
spec: {roles: [VCSCF, NeDS], replicas: 2, pods: {drainTimeout: 0s}}
