# A British operator. Its subscribers' passwords are public, so keep it to a lab.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering:
    countryCode: "44"
    nationalPrefix: "0"
    internationalPrefix: "00"
    homePrefixes: ["+447700900"]
    emergencyNumbers: ["112", "999"]
  hss: {addresses: ["{{.HSS}}"]}
  enum: {servers: ["{{.ENUM}}"], suffix: e164.example}
{{- with .Ingress}}
  ss7:
    pointCode: 200
    globalTitle: "+447700900999"
    listen: {transport: TCP, port: {{.M3UA.Port}}}
    peers: [{name: gmsc, address: "{{.GMSC.Addr}}", pointCode: 100}]
    imsRoutingPrefix: "997"
{{- end}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec:
  roles: [PCSCF, SCSCF, IBAS, NeDS{{if .Ingress}}, HLR{{end}}]
{{- with .Ingress}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: gmsc}
spec:
  type: IBCF
  endpoints: [{uri: "sip:{{.GMSC}};transport=udp"}]
  sourcePort: {{.GMSC.Port}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: two-devices}
spec:
  credentialsSecretRef: sip-passwords
  subscribers: [{number: "+447700900301"}]
  domainPreference: {voice: CS, video: IMS}
{{- end}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf}
spec:
  type: MGCF
  endpoints: [{uri: "sip:{{.Gateway}};transport=udp"}]
  sourcePort: {{.Gateway.Port}}
  routes: [{prefix: "+"}]
  emergency: true
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: ipx}
spec:
  type: IBCF
  endpoints: [{uri: "sip:{{.IPX}};transport=udp"}]
  sourcePort: {{.IPX.Port}}
  routes: [{prefix: "+1"}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: visited}
spec:
  type: IBCF
  endpoints: [{uri: "sip:{{.Visited}};transport=udp"}]
  sourcePort: {{.Visited.Port}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: RoamingAgreement
metadata: {name: visited}
spec:
  partner: {domain: ims.visited.example, countryCode: "33", peerRef: visited}
  outbound:
    loopback:
      vcscfs: ["sip:vcscf@{{.Visited}}"]
      delegate: [{name: tariff, calledPrefixes: ["+33892"]}]
---
apiVersion: tandem-ims.io/v1alpha1
kind: BreakoutPolicy
metadata: {name: legacy}
spec:
  gatewayRef: mgcf
  prefixes: {inhibitReturn: "991", allowReturn: "992"}
  rules:
    - {name: through-cs-and-back, match: {leg: Terminating, calledPrefixes: ["+44770090021"]}, method: AllowReturn}
  alreadyInCS:
    header: {name: X-CS-Transit, value: "1"}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: default}
spec:
  order: IMSThenCS
  timeout: 1s
  csRouting: {prefix: "996"}
{{- if .Ingress}}
  subscriberChoices: {domainPreference: true}
{{- end}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: volte}
spec:
  credentialsSecretRef: sip-passwords
  ranges: [{first: "+447700900100", last: "+447700900199"}]
  filterCriteria:
    - priority: 100
      when: {methods: [INVITE], sessionCases: [TerminatingRegistered, TerminatingUnregistered]}
      server: {role: NeDS}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: legacy}
spec:
  credentialsSecretRef: sip-passwords
  ranges: [{first: "+447700900200", last: "+447700900299"}]
  filterCriteria:
    - priority: 10
      when: {methods: [INVITE], sessionCases: [TerminatingRegistered, TerminatingUnregistered]}
      server: {role: IBAS}
---
apiVersion: v1
kind: Secret
metadata: {name: sip-passwords}
stringData:
  "447700900100": lab
  "447700900101": lab
  "447700900102": lab
  "447700900103": lab
  "447700900104": lab
  "447700900201": lab
  "447700900211": lab
{{- if .Ingress}}
  "447700900301": lab
{{- end}}
