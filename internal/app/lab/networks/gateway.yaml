# The home operator's gateway switch. It asks the home router where to send each call.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: gateway}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44", nationalPrefix: "0", internationalPrefix: "00", homePrefixes: ["+447700900"]}
  ss7:
    pointCode: 100
    globalTitle: "+447700900998"
    peers:
      - name: hlr
        address: "{{.Ingress.M3UA.Addr}}"
        pointCode: 200
        connect: {transport: TCP, port: {{.Ingress.M3UA.Port}}}
        register: {prefixes: ["+447700900"]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: gmsc}
spec:
  roles: [GMSC]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: transit}
spec:
  type: MSC
  endpoints: [{uri: "sip:{{.Ingress.Transit}};transport=udp"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: msc}
spec:
  type: MSC
  endpoints: [{uri: "sip:{{.Ingress.MSC}};transport=udp"}]
  routes: [{prefix: "+4477009009"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: home}
spec:
  type: SCSCF
  endpoints: [{uri: "sip:{{.Home}};transport=udp"}]
