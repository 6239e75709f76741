# The outside systems, with every field.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44"}
  stateStore:
    redis:
      mode: Sentinel
      addresses: [b.example, "a.example:5000"]
      masterName: main
      database: 2
      credentialsSecretRef: redis-login
      tls: {secretRef: redis-tls, serverName: Redis.example}
      timeout: 1s
  hss: {addresses: [hss.example], realm: epc.example, originRealm: cscf.example, originHost: one.cscf.example, timeout: 3s, watchdogInterval: 6s}
  enum: {servers: ["dns.example:5353"], suffix: E164enum.net, timeout: 200ms}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec:
  roles: [NeDS]
