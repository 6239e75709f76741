apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44", nationalPrefix: "0"}
  ss7:
    pointCode: 200
    globalTitle: "+447700900000"
    imsRoutingPrefix: "099"
    uriExtension: "1.40"
    peers:
      - {name: range, address: 192.0.2.0/24, pointCode: 1, connect: {}}
      - {name: twin, address: 192.0.2.1, pointCode: 1}
      - {name: ourselves, address: 198.51.100.1, pointCode: 200, connect: {}}
      - {name: behind-another, address: 198.51.100.1, pointCode: 2}
      - {name: out-of-reach, address: 198.51.100.2, pointCode: 3}
