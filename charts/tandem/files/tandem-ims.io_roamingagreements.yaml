---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: roamingagreements.tandem-ims.io
spec:
  group: tandem-ims.io
  names:
    categories:
    - tandem
    kind: RoamingAgreement
    listKind: RoamingAgreementList
    plural: roamingagreements
    shortNames:
    - roam
    singular: roamingagreement
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.partner.domain
      name: Partner
      type: string
    - jsonPath: .spec.partner.peerRef
      name: Peer
      type: string
    - jsonPath: .spec.inbound.loopback
      name: Loopback
      type: boolean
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
        description: RoamingAgreement says what one partner's subscribers get while
          they roam in our network, and ours in theirs.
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
            description: RoamingAgreementSpec describes an agreement. A namespace
              has at most one for a partner's domain.
            properties:
              inbound:
                description: |-
                  Inbound is what the partner's subscribers get in our network. Without it they can only register, and call through
                  their home network.
                properties:
                  barredPrefixes:
                    description: BarredPrefixes are destinations that looped-back
                      calls may not reach.
                    items:
                      description: NumberPrefix is the start of an E.164 number with
                        its plus, such as "+4477". A lone "+" is every number.
                      maxLength: 16
                      pattern: ^\+([1-9][0-9]{0,14})?$
                      type: string
                    maxItems: 1000
                    type: array
                    x-kubernetes-list-type: set
                  localServices:
                    description: LocalServices are the names of the LocalServices
                      that the partner's subscribers may use.
                    items:
                      description: Reference is the name of a resource in the same
                        namespace, such as main-gateway.
                      maxLength: 253
                      pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                      type: string
                    maxItems: 64
                    type: array
                    x-kubernetes-list-type: set
                  loopback:
                    description: Loopback lets the partner hand its roamers' calls
                      back to our V-CSCF, which routes them from here.
                    type: boolean
                  maxCallsPerSecond:
                    description: MaxCallsPerSecond caps the looped-back calls that
                      each router process accepts. The default is no cap.
                    format: int32
                    maximum: 1000000
                    minimum: 1
                    type: integer
                  mediaServices:
                    description: MediaServices are what the partner may delegate to
                      our V-CSCF.
                    items:
                      description: MediaService is something that a partner may ask
                        our V-CSCF to run on its roamers' calls.
                      properties:
                        name:
                          description: Name is how the partner asks for it.
                          maxLength: 64
                          pattern: ^[-A-Za-z0-9.!%*_+'~]+$
                          type: string
                        peerRef:
                          description: PeerRef is the name of the media server's SIPPeer.
                          maxLength: 253
                          pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                          type: string
                        play:
                          description: Play is the URL of what the media server plays.
                          maxLength: 512
                          pattern: ^[!-~]+$
                          type: string
                        timeout:
                          description: |-
                            Timeout is the longest that playing may take, or that a server in the path may take to hand the call
                            back. The default is 30s for playing, and otherwise 2s.
                          maxLength: 24
                          pattern: ^([0-9]{1,6}(\.[0-9]{1,3})?(ms|s|m)){1,3}$
                          type: string
                        type:
                          description: |-
                            Type says how it runs. An Announcement or a Tone is played as early media, and then the call goes
                            on. A server for Transcoding or a Conference is put in the call's path.
                          enum:
                          - Announcement
                          - Tone
                          - Transcoding
                          - Conference
                          type: string
                      required:
                      - name
                      - peerRef
                      - type
                      type: object
                      x-kubernetes-validations:
                      - fieldPath: .play
                        message: an Announcement or a Tone needs play, and the other
                          types have no use for it
                        rule: has(self.play) == (self.type in ['Announcement', 'Tone'])
                    maxItems: 32
                    type: array
                    x-kubernetes-list-map-keys:
                    - name
                    x-kubernetes-list-type: map
                  requireOffer:
                    description: |-
                      RequireOffer refuses a looped-back call without proof that our own P-CSCF offered it. The partner must
                      return the offered URI with its parameters, and keep the charging identifier.
                    type: boolean
                  vcscf:
                    description: VCSCF is the V-CSCF that our P-CSCF offers. The default
                      is that of its own router, if that has one.
                    maxLength: 320
                    pattern: ^sip:([-A-Za-z0-9._~]+@)?([-.A-Za-z0-9]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?(;transport=(udp|tcp|tls))?$
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .requireOffer
                  message: 'only a V-CSCF in the P-CSCF''s own router can check its
                    offers: remove vcscf or requireOffer'
                  rule: '!has(self.vcscf) || !has(self.requireOffer) || !self.requireOffer'
              outbound:
                description: Outbound is what our subscribers get in the partner's
                  network. Without it we route all their calls.
                properties:
                  loopback:
                    description: Loopback hands their calls back to the partner once
                      their originating services have run.
                    properties:
                      delegate:
                        description: Delegate lists the partner's media services that
                          we ask it to run, in order.
                        items:
                          description: Delegation is a media service that the partner
                            runs for us.
                          properties:
                            calledPrefixes:
                              description: |-
                                CalledPrefixes are the calls that get it; "+" is every number. With none, only the calls for which
                                one of our application servers asks in P-Delegated-Service do.
                              items:
                                description: NumberPrefix is the start of an E.164
                                  number with its plus, such as "+4477". A lone "+"
                                  is every number.
                                maxLength: 16
                                pattern: ^\+([1-9][0-9]{0,14})?$
                                type: string
                              maxItems: 256
                              type: array
                              x-kubernetes-list-type: set
                            name:
                              description: Name is the name that the partner has given
                                it.
                              maxLength: 64
                              pattern: ^[-A-Za-z0-9.!%*_+'~]+$
                              type: string
                          required:
                          - name
                          type: object
                        maxItems: 8
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                      destinations:
                        description: |-
                          Destinations says which called parties qualify: any but our own subscribers (OtherNetwork, the
                          default), any outside our country (OtherCountry), or those in the partner's (VisitedCountry).
                        enum:
                        - OtherNetwork
                        - OtherCountry
                        - VisitedCountry
                        type: string
                      fallback:
                        description: |-
                          Fallback is what happens when the V-CSCF is unreachable or overloaded: RouteFromHome, the default,
                          or Fail.
                        enum:
                        - RouteFromHome
                        - Fail
                        type: string
                      mediaBypass:
                        description: |-
                          MediaBypass says whether media may stay out of our network: Allowed, the default; Forbidden; or
                          RequireOMR, where the SDP must name one of omrRealms.
                        enum:
                        - Allowed
                        - Forbidden
                        - RequireOMR
                        type: string
                      omrRealms:
                        description: OMRRealms are the realms agreed for optimal media
                          routing.
                        items:
                          description: 'Token is a word of SIP, such as a header''s
                            name or an option tag: letters, digits and -.!%*_+''~
                            only.'
                          maxLength: 64
                          pattern: ^[-A-Za-z0-9.!%*_+'~]+$
                          type: string
                        maxItems: 32
                        minItems: 1
                        type: array
                        x-kubernetes-list-type: set
                      services:
                        description: Services are those that loop back. The default
                          is all.
                        items:
                          description: Service is the kind of communication that a
                            request asks for.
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
                      vcscfs:
                        description: VCSCFs are the partner's V-CSCFs. An offer that
                          names another is ignored.
                        items:
                          description: ServerURI is the SIP URI of a server, with
                            an optional user and port, such as sip:vcscf@192.0.2.1:5060.
                          maxLength: 320
                          pattern: ^sip:([-A-Za-z0-9._~]+@)?([-.A-Za-z0-9]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?(;transport=(udp|tcp|tls))?$
                          type: string
                        maxItems: 32
                        minItems: 1
                        type: array
                        x-kubernetes-list-type: set
                    required:
                    - vcscfs
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .omrRealms
                      message: 'omrRealms and mediaBypass: RequireOMR go together:
                        set both or neither'
                      rule: has(self.omrRealms) == (has(self.mediaBypass) && self.mediaBypass
                        == 'RequireOMR')
                type: object
              partner:
                description: Partner says who the agreement is with.
                properties:
                  countryCode:
                    description: CountryCode is the partner's country calling code
                      without its plus, such as "33".
                    maxLength: 3
                    pattern: ^[1-9][0-9]*$
                    type: string
                  domain:
                    description: Domain is the partner's home domain, such as ims.example.net.
                    maxLength: 253
                    pattern: ^[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?(\.[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?)*$
                    type: string
                  numberPrefixes:
                    description: |-
                      NumberPrefixes are the starts of the partner's subscribers' numbers. The default is the whole of
                      its country code.
                    items:
                      description: NumberPrefix is the start of an E.164 number with
                        its plus, such as "+4477". A lone "+" is every number.
                      maxLength: 16
                      pattern: ^\+([1-9][0-9]{0,14})?$
                      type: string
                    maxItems: 1000
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: set
                    x-kubernetes-validations:
                    - message: 'a lone + would make every number the partner''s: list
                        the starts of its subscribers'' numbers'
                      rule: '!(''+'' in self)'
                  peerRef:
                    description: PeerRef is the name of the SIPPeer that the partner's
                      calls come from. Partners can share one.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                    type: string
                required:
                - countryCode
                - domain
                - peerRef
                type: object
              signalling:
                description: |-
                  Signalling is how the partner marks a looped-back call. FeatureCaps, the default, is 3GPP's
                  called party.
                enum:
                - FeatureCaps
                - RequestURISwap
                type: string
              swapHeader:
                description: |-
                  SwapHeader is the name of the header that carries the called party with RequestURISwap. The
                  default is P-Visited-Route.
                maxLength: 64
                pattern: ^[-A-Za-z0-9.!%*_+'~]+$
                type: string
                x-kubernetes-validations:
                - message: 'the router removes this header from calls, so it must
                    not be one that SIP needs: use a name such as P-Visited-Route'
                  rule: size(self) > 1 && !(self.lowerAscii() in ['via', 'route',
                    'record-route', 'from', 'to', 'call-id', 'cseq', 'contact', 'max-forwards',
                    'content-length', 'content-type', 'require', 'supported', 'feature-caps',
                    'history-info', 'p-asserted-identity', 'p-called-party-id', 'p-charging-vector',
                    'p-served-user'])
            required:
            - partner
            type: object
            x-kubernetes-validations:
            - fieldPath: .swapHeader
              message: 'only RequestURISwap uses this header: remove swapHeader, or
                set signalling to RequestURISwap'
              rule: '!has(self.swapHeader) || has(self.signalling) && self.signalling
                == ''RequestURISwap'''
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
