# Every field of a signalling point, and what it displaces.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44"}
  ss7:
    pointCode: 200
    globalTitle: "+447700900000"
    networkIndicator: International
    listen: {transport: TCP, port: 5070}
    imsRoutingPrefix: "997"
    uriExtension: "2.999.1"
    placeholderIMSI: "001010000000000"
    timeout: 4s
    heartbeatInterval: 3s
    peers:
      - name: stp
        address: "2001:db8::1"
        pointCode: 1
        connect: {localPort: 2906, routingContext: 0}
        callingTitles: ["+4477", "+33"]
        register: {prefixes: ["+44"], globalTitle: "+447700900002"}
      - {name: switches, address: 192.0.2.0/24, pointCode: 100}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: gateway}
spec: {roles: [GMSC, HLR]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: same-port}
spec: {roles: [HLR], listeners: [{protocol: TCP, port: 5070}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf}
spec: {type: MGCF, convertsISUP: true, endpoints: [{uri: "sip:192.0.2.20"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: same-prefix}
spec: {order: CSOnly, csRouting: {prefix: "9971"}}
