---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: sippeers.tandem-ims.io
spec:
  group: tandem-ims.io
  names:
    categories:
    - tandem
    kind: SIPPeer
    listKind: SIPPeerList
    plural: sippeers
    shortNames:
    - sippr
    singular: sippeer
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.type
      name: Type
      type: string
    - jsonPath: .spec.endpoints[0].uri
      name: Endpoint
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          SIPPeer is a neighbour: where to reach it, how to recognise it, and the destinations that it serves.
          Requests from anyone who is not a peer are refused.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: SIPPeerSpec describes a neighbour.
            properties:
              convertsISUP:
                description: |-
                  ConvertsISUP has the GMSC role hand this MGCF the IAM and the SIP URI of each call for IMS, instead of
                  converting the call itself.
                type: boolean
              emergency:
                description: Emergency sends calls for the network's emergency numbers
                  to this peer.
                type: boolean
              endpoints:
                description: |-
                  Endpoints are the addresses that we send to. A transport error, silence or 503 moves a call to the
                  next one.
                items:
                  description: Endpoint is one address of a peer.
                  properties:
                    priority:
                      description: Priority orders the endpoints, lowest first. The
                        default is 0.
                      format: int32
                      maximum: 65535
                      minimum: 0
                      type: integer
                    uri:
                      description: |-
                        URI is sip: or sips:, a host, an optional port and an optional transport (udp, tcp or tls), such as
                        sip:192.0.2.1:5060 or "sip:gw.example.com;transport=tcp". What it leaves out is found in DNS
                        (RFC 3263). With transport=udp even large requests stay on UDP.
                      maxLength: 280
                      pattern: ^sips?:([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?(;transport=(udp|tcp|tls|UDP|TCP|TLS))?$
                      type: string
                    weight:
                      description: Weight is the endpoint's share of calls among those
                        of the same priority. The default is 1.
                      format: int32
                      maximum: 65535
                      minimum: 1
                      type: integer
                  required:
                  - uri
                  type: object
                  x-kubernetes-validations:
                  - fieldPath: .uri
                    message: 'sips: means TLS, which does not run over UDP: remove
                      the transport, or use sip:'
                    rule: '!(self.uri.startsWith(''sips:'') && (self.uri.endsWith(''=udp'')
                      || self.uri.endsWith(''=UDP'')))'
                maxItems: 64
                minItems: 1
                type: array
                x-kubernetes-list-map-keys:
                - uri
                x-kubernetes-list-type: map
              failoverTimeout:
                description: |-
                  FailoverTimeout is how long an endpoint may stay silent before the next is tried, such as 1500ms.
                  The default is 2s.
                maxLength: 24
                pattern: ^([0-9]{1,6}(\.[0-9]{1,3})?(ms|s|m)){1,3}$
                type: string
                x-kubernetes-validations:
                - message: must be from 100ms to 32s
                  rule: duration(self) >= duration('100ms') && duration(self) <= duration('32s')
              healthCheck:
                description: HealthCheck turns on OPTIONS probes of each endpoint.
                properties:
                  interval:
                    description: Interval is the time between probes, such as 10s.
                    maxLength: 24
                    pattern: ^([0-9]{1,6}(\.[0-9]{1,3})?(ms|s|m)){1,3}$
                    type: string
                    x-kubernetes-validations:
                    - message: must be from 100ms to 60m
                      rule: duration(self) >= duration('100ms') && duration(self)
                        <= duration('60m')
                required:
                - interval
                type: object
              mediaRanges:
                description: |-
                  MediaRanges are the addresses that an MGCF puts in SDP, by which IBAS sees that a call has been
                  through it. The default is its signalling addresses.
                items:
                  description: AddressRange is an IP address or a CIDR range, such
                    as 192.0.2.1 or 2001:db8::/32.
                  maxLength: 49
                  type: string
                  x-kubernetes-validations:
                  - message: must be an IP address or a CIDR range, such as 192.0.2.1
                      or 192.0.2.0/24
                    rule: isIP(self) || isCIDR(self)
                maxItems: 256
                type: array
                x-kubernetes-list-type: set
              routes:
                description: |-
                  Routes are the destinations that the peer serves. The longest prefix wins, among the routes of all
                  peers that carry the call's service.
                items:
                  description: Route is a destination that a peer serves.
                  properties:
                    domain:
                      description: Domain is the host of the SIP URIs served, such
                        as ims.example.net.
                      maxLength: 253
                      pattern: ^[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?(\.[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?)*$
                      type: string
                    prefix:
                      description: |-
                        Prefix is the start of the E.164 numbers served, with its plus, such as "+33". A lone "+" is every
                        number.
                      maxLength: 16
                      pattern: ^\+([1-9][0-9]{0,14})?$
                      type: string
                    priority:
                      description: Priority orders peers that serve the same destination,
                        lowest first. The default is 0.
                      format: int32
                      maximum: 65535
                      minimum: 0
                      type: integer
                    services:
                      description: Services are those that the route carries. The
                        default is all of them.
                      items:
                        description: Service is the kind of communication that a request
                          asks for.
                        enum:
                        - Voice
                        - Video
                        - Messaging
                        - Other
                        type: string
                      maxItems: 4
                      minItems: 1
                      type: array
                      x-kubernetes-list-type: set
                  type: object
                  x-kubernetes-validations:
                  - message: give either prefix or domain
                    rule: has(self.prefix) != has(self.domain)
                maxItems: 10000
                type: array
                x-kubernetes-list-type: atomic
              sourcePort:
                description: |-
                  SourcePort is the only port from which the peer's requests count as its own. Use it where the peer
                  shares its address with handsets or other hosts. It suits UDP only, since connections come from any port.
                format: int32
                maximum: 65535
                minimum: 1
                type: integer
              sources:
                description: |-
                  Sources are the addresses that the peer's requests come from. With neither sources nor tlsNames,
                  the endpoints' addresses are used.
                items:
                  description: AddressRange is an IP address or a CIDR range, such
                    as 192.0.2.1 or 2001:db8::/32.
                  maxLength: 49
                  type: string
                  x-kubernetes-validations:
                  - message: must be an IP address or a CIDR range, such as 192.0.2.1
                      or 192.0.2.0/24
                    rule: isIP(self) || isCIDR(self)
                maxItems: 256
                minItems: 1
                type: array
                x-kubernetes-list-type: set
              tlsNames:
                description: TLSNames are DNS names in the client certificates that
                  identify the peer.
                items:
                  description: Domain is a DNS name, such as ims.example.com. Case
                    does not matter.
                  maxLength: 253
                  pattern: ^[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?(\.[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?)*$
                  type: string
                maxItems: 64
                minItems: 1
                type: array
                x-kubernetes-list-type: set
              type:
                description: |-
                  Type says what the peer is, and so what it may ask of us. A PCSCF may register our subscribers and
                  call for them. An SCSCF may invoke IBAS and NeDS, and call handsets at our P-CSCF. An
                  ICSCF takes calls for our own subscribers. An IBCF is an IP interconnect. An MGCF is a gateway to
                  the circuit-switched network. An MSC is a switch in that network, which speaks SIP-I with our
                  GMSC role. An AS is an application server.
                enum:
                - PCSCF
                - SCSCF
                - ICSCF
                - IBCF
                - MGCF
                - MSC
                - AS
                type: string
              untrusted:
                description: |-
                  Untrusted puts the peer outside the trust domain of RFC 3325, so the identities and charging
                  headers that it sends are removed.
                type: boolean
            required:
            - type
            type: object
            x-kubernetes-validations:
            - message: 'nothing identifies this peer: give endpoints, sources or tlsNames'
              rule: has(self.endpoints) || has(self.sources) || has(self.tlsNames)
            - fieldPath: .endpoints
              message: 'routes, emergency and healthCheck need somewhere to send to:
                give endpoints'
              rule: has(self.endpoints) || !(has(self.routes) && size(self.routes)
                > 0 || has(self.healthCheck) || has(self.emergency) && self.emergency)
            - fieldPath: .mediaRanges
              message: 'only a gateway''s media is recognised: remove mediaRanges,
                or set type to MGCF'
              rule: '!has(self.mediaRanges) || self.type == ''MGCF'''
            - fieldPath: .convertsISUP
              message: 'only a gateway that we can send to converts calls: set type
                to MGCF and give endpoints'
              rule: '!has(self.convertsISUP) || !self.convertsISUP || self.type ==
                ''MGCF'' && has(self.endpoints)'
          status:
            default:
              observedGeneration: -1
            description: Status is what the operator last found. It follows the kstatus
              conventions.
            properties:
              conditions:
                description: |-
                  Conditions always include Ready, which is true when the running routers have acknowledged this
                  generation. Reconciling, Stalled and Degraded are present only while they are true.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                maxItems: 8
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              faults:
                description: Faults are the first 16 things that are wrong with the
                  resource.
                items:
                  description: Fault is something wrong with a resource.
                  properties:
                    field:
                      description: Field is the path of the field at fault, such as
                        spec.gatewayRef.
                      maxLength: 256
                      type: string
                    message:
                      description: Message gives the cause, the effect and the remedy.
                      maxLength: 4096
                      type: string
                    reason:
                      description: Reason is the class of the fault, such as MissingReference.
                      maxLength: 64
                      type: string
                  required:
                  - field
                  - message
                  - reason
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-type: atomic
              observedGeneration:
                description: ObservedGeneration is the generation that this status
                  describes, or -1 before the operator has seen any.
                format: int64
                type: integer
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
