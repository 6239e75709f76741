apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core, namespace: home}
spec:
  roles: [VCSCF]
  replicas: 3
  listeners: [{protocol: TLS, port: 5061}, {protocol: UDP, port: 5061}]
  tls: {secretRef: certificate, caSecretRef: authority}
  ut: {trustedProxies: [192.0.2.7]}
  service: {type: LoadBalancer, annotations: {pool: sip}, clusterIP: "fd00::60", loadBalancerClass: example.com/bgp}
  pods:
    labels: {team: voice, tandem-ims.io/router: not-yours-to-set}
    annotations: {networks: signalling}
    resources: {requests: {cpu: 1}, limits: {memory: 1Gi}}
    nodeSelector: {pool: sip}
    tolerations: [{key: sip, value: "true", effect: NoExecute, tolerationSeconds: 60}, {operator: Exists}]
    spreadAcross: [topology.kubernetes.io/zone]
    priorityClassName: calls
    hostNetwork: true
    drainTimeout: 30s
