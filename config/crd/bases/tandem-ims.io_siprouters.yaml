---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: siprouters.tandem-ims.io
spec:
  group: tandem-ims.io
  names:
    categories:
    - tandem
    kind: SIPRouter
    listKind: SIPRouterList
    plural: siprouters
    shortNames:
    - siprt
    singular: siprouter
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.roles
      name: Roles
      type: string
    - jsonPath: .status.address
      name: Address
      type: string
    - jsonPath: .status.processes
      name: Running
      type: integer
    - jsonPath: .status.updatedProcesses
      name: Up-To-Date
      type: integer
    - jsonPath: .status.revision
      name: Revision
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
          SIPRouter is a set of router pods and the roles that they play. The operator gives each SIPRouter a
          Deployment and a Service, a snapshot of the namespace, and signing keys.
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
            description: SIPRouterSpec describes a router.
            properties:
              advertisedAddress:
                description: |-
                  AdvertisedAddress is the host, with an optional port, that the router writes in Record-Route, such as
                  sip.example.com, 192.0.2.1:5060 or "[2001:db8::1]:5060". The default is the Service's address, or the
                  listening address for a process on the host's network or outside the cluster.
                maxLength: 259
                pattern: ^([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$
                type: string
              aliases:
                description: Aliases are other hosts by which neighbours address this
                  router in Route entries and Request-URIs.
                items:
                  description: Host is a DNS name or an IP address with no port, such
                    as sip.example.com or 192.0.2.1.
                  maxLength: 253
                  pattern: ^([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|[0-9A-Fa-f.]*:[0-9A-Fa-f.]*:[0-9A-Fa-f:.]*|\[[0-9A-Fa-f:.]+\])$
                  type: string
                maxItems: 64
                type: array
                x-kubernetes-list-type: set
              callRecords:
                description: CallRecords has the pods write a record of each call,
                  with its full numbers, to standard output.
                type: boolean
              handsetRefreshSeconds:
                description: |-
                  HandsetRefreshSeconds is the expiry that the PCSCF role gives to a UDP handset behind a load balancer, or
                  behind NAT where there is a stateStore. The router answers those refreshes itself, and each one lets another
                  pod reach the handset once its own has gone. The default is 30. With 0, handsets get their registrar's expiry.
                format: int32
                maximum: 3600
                minimum: 0
                type: integer
                x-kubernetes-validations:
                - message: use 10 seconds or more, or 0 for the registrar's expiry
                  rule: self == 0 || self >= 10
              hep:
                description: HEP sends a copy of each SIP message to a collector,
                  such as Homer.
                properties:
                  address:
                    description: Address is the collector's host, with a port unless
                      that is 9060, such as homer.monitoring or "[2001:db8::1]:9060".
                    maxLength: 259
                    pattern: ^([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$
                    type: string
                  agentID:
                    description: AgentID tells this router's messages from other nodes'
                      at the collector. The default is 0.
                    format: int64
                    maximum: 4294967295
                    minimum: 0
                    type: integer
                  protocol:
                    description: Protocol is UDP, the default, or TCP.
                    enum:
                    - UDP
                    - TCP
                    type: string
                required:
                - address
                type: object
              listeners:
                description: |-
                  Listeners are the ports of the pods and the Service. The default is 5060 on UDP and TCP. A router sends
                  only by the protocols on which it listens, and the first listener is the one that faces the core.
                items:
                  description: Listener is a port on which the pods and their Service
                    take SIP.
                  properties:
                    port:
                      description: Port is from 1024, since the pods have no privileges,
                        to 65535.
                      format: int32
                      maximum: 65535
                      minimum: 1024
                      type: integer
                    protocol:
                      description: Protocol is UDP, TCP or TLS.
                      enum:
                      - UDP
                      - TCP
                      - TLS
                      type: string
                  required:
                  - port
                  - protocol
                  type: object
                  x-kubernetes-validations:
                  - fieldPath: .port
                    message: 'the pods use 5059 and 9059 themselves: choose another
                      port'
                    rule: self.port != 5059 && self.port != 9059
                maxItems: 8
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
                x-kubernetes-validations:
                - message: 'two listeners need the same socket: only UDP can share
                    a port with another protocol'
                  rule: self.all(a, self.exists_one(b, a.port == b.port && (a.protocol
                    == 'UDP') == (b.protocol == 'UDP')))
              pods:
                description: Pods shapes and places the pods.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations go on the pods.
                    maxProperties: 64
                    type: object
                  drainTimeout:
                    description: |-
                      DrainTimeout is how long a stopping pod may go on. At most half of it goes to handing UDP handsets over
                      to the other pods, and the rest to calls that are still ringing. The default is 3m.
                    maxLength: 24
                    pattern: ^([0-9]{1,6}(\.[0-9]{1,3})?(ms|s|m)){1,3}$
                    type: string
                  hostNetwork:
                    description: |-
                      HostNetwork makes each pod listen on its node's own address, with no NAT either way. A node then holds
                      one router pod, and the namespace needs the privileged Pod Security level.
                    type: boolean
                  labels:
                    additionalProperties:
                      type: string
                    description: Labels go on the pods.
                    maxProperties: 64
                    type: object
                  nodeSelector:
                    additionalProperties:
                      type: string
                    description: NodeSelector keeps the pods on nodes with these labels.
                    maxProperties: 64
                    type: object
                  priorityClassName:
                    description: PriorityClassName names the pods' PriorityClass.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                    type: string
                  resources:
                    description: Resources are those of the router's container. The
                      default requests 100m of CPU and 128Mi, with no limits.
                    properties:
                      limits:
                        description: Limits are what the container may not exceed.
                          A CPU limit adds latency to calls.
                        properties:
                          cpu:
                            anyOf:
                            - type: integer
                            - type: string
                            description: CPU is in cores, such as 2 or 500m.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                          memory:
                            anyOf:
                            - type: integer
                            - type: string
                            description: Memory is in bytes, such as 256Mi.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                        type: object
                      requests:
                        description: Requests are what the scheduler sets aside.
                        properties:
                          cpu:
                            anyOf:
                            - type: integer
                            - type: string
                            description: CPU is in cores, such as 2 or 500m.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                          memory:
                            anyOf:
                            - type: integer
                            - type: string
                            description: Memory is in bytes, such as 256Mi.
                            pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                            x-kubernetes-int-or-string: true
                        type: object
                    type: object
                  spreadAcross:
                    description: |-
                      SpreadAcross lists node labels, such as topology.kubernetes.io/zone, over whose values the pods must be
                      spread evenly. Without it the scheduler prefers different nodes and zones, and does not insist.
                    items:
                      description: LabelKey is a name with an optional domain before
                        it, such as topology.kubernetes.io/zone.
                      maxLength: 317
                      pattern: ^([a-z0-9]([-.a-z0-9]*[a-z0-9])?/)?[A-Za-z0-9]([-_.A-Za-z0-9]{0,61}[A-Za-z0-9])?$
                      type: string
                    maxItems: 8
                    type: array
                    x-kubernetes-list-type: set
                  tolerations:
                    description: Tolerations let the pods run on nodes with these
                      taints.
                    items:
                      description: Toleration is a pod's toleration of a taint.
                      properties:
                        effect:
                          description: Effect is the taint's effect. None means all
                            of them.
                          enum:
                          - NoSchedule
                          - PreferNoSchedule
                          - NoExecute
                          type: string
                        key:
                          description: Key is the taint's key. With the operator Exists,
                            none means every taint.
                          maxLength: 317
                          pattern: ^([a-z0-9]([-.a-z0-9]*[a-z0-9])?/)?[A-Za-z0-9]([-_.A-Za-z0-9]{0,61}[A-Za-z0-9])?$
                          type: string
                        operator:
                          description: Operator is Equal, the default, or Exists for
                            any value.
                          enum:
                          - Equal
                          - Exists
                          type: string
                        tolerationSeconds:
                          description: TolerationSeconds is how long a pod stays on
                            a node with a NoExecute taint. None means for ever.
                          format: int64
                          type: integer
                        value:
                          description: Value is the taint's value.
                          maxLength: 63
                          pattern: ^[A-Za-z0-9]([-_.A-Za-z0-9]*[A-Za-z0-9])?$
                          type: string
                      type: object
                      x-kubernetes-validations:
                      - message: give a key and its value, or the operator Exists
                          and no value
                        rule: 'has(self.operator) && self.operator == ''Exists'' ?
                          !has(self.value) : has(self.key)'
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              replicas:
                description: |-
                  Replicas is the number of pods. The default is 1. Use 0 for a router whose processes you run yourself.
                  More than one needs the IMSNetwork's stateStore, unless the only role is VCSCF.
                format: int32
                maximum: 64
                minimum: 0
                type: integer
              roles:
                description: |-
                  Roles are the functions that the router plays. A request picks one by the user part of our Route
                  entry, in lower case, as in sip:ibas@router;lr.
                items:
                  description: |-
                    Role is a function that a router can play. PCSCF faces handsets, SCSCF registers and serves
                    subscribers, VCSCF routes partners' looped-back calls, IBAS breaks calls out to the circuit-switched
                    network, and NeDS selects the domain in which a subscriber is called. GMSC takes calls that arrive in
                    the circuit-switched network, and HLR tells such a switch where to send them.
                  enum:
                  - PCSCF
                  - SCSCF
                  - VCSCF
                  - IBAS
                  - NeDS
                  - GMSC
                  - HLR
                  type: string
                maxItems: 16
                minItems: 1
                type: array
                x-kubernetes-list-type: set
              service:
                description: Service shapes the Service in front of the pods.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations go on the Service, where they configure
                      a load balancer.
                    maxProperties: 64
                    type: object
                  clusterIP:
                    description: ClusterIP asks for a fixed address in the cluster's
                      Service range. Delete the Service after changing it.
                    maxLength: 45
                    type: string
                    x-kubernetes-validations:
                    - message: must be an IP address, such as 10.96.0.60
                      rule: isIP(self)
                  loadBalancerClass:
                    description: LoadBalancerClass picks one of several load balancer
                      implementations. Delete the Service after changing it.
                    maxLength: 317
                    pattern: ^([a-z0-9]([-.a-z0-9]*[a-z0-9])?/)?[A-Za-z0-9]([-_.A-Za-z0-9]{0,61}[A-Za-z0-9])?$
                    type: string
                  type:
                    description: Type is ClusterIP, the default, for neighbours in
                      the cluster, or LoadBalancer for those outside it.
                    enum:
                    - ClusterIP
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .loadBalancerClass
                  message: 'only a load balancer has a class: set type to LoadBalancer'
                  rule: '!has(self.loadBalancerClass) || has(self.type) && self.type
                    == ''LoadBalancer'''
              tls:
                description: TLS names the pods' certificate, and the authorities
                  that they trust.
                properties:
                  caSecretRef:
                    description: |-
                      CASecretRef names a Secret, which may be the same, whose ca.crt signs peers' certificates. Without it
                      servers are checked against the image's roots, and no client's certificate proves anything.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                    type: string
                  secretRef:
                    description: SecretRef names a Secret with tls.crt and tls.key.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                    type: string
                required:
                - secretRef
                type: object
              ut:
                description: Ut lets subscribers read and change their domain preferences
                  over XCAP, on TCP port 9080.
                properties:
                  trustedProxies:
                    description: |-
                      TrustedProxies are the addresses of the authentication proxies. The router believes the identity that
                      they assert, and refuses everybody else.
                    items:
                      description: AddressRange is an IP address or a CIDR range,
                        such as 192.0.2.1 or 2001:db8::/32.
                      maxLength: 49
                      type: string
                      x-kubernetes-validations:
                      - message: must be an IP address or a CIDR range, such as 192.0.2.1
                          or 192.0.2.0/24
                        rule: isIP(self) || isCIDR(self)
                    maxItems: 64
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: set
                required:
                - trustedProxies
                type: object
            required:
            - roles
            type: object
            x-kubernetes-validations:
            - fieldPath: .tls
              message: 'a TLS listener needs a certificate: set tls.secretRef'
              rule: has(self.tls) || !has(self.listeners) || self.listeners.all(l,
                l.protocol != 'TLS')
            - fieldPath: .listeners
              message: 'Ut needs TCP port 9080: move the listener'
              rule: '!has(self.ut) || !has(self.listeners) || self.listeners.all(l,
                l.port != 9080 || l.protocol == ''UDP'')'
          status:
            default:
              observedGeneration: -1
            description: SIPRouterStatus is what the operator last found, and how
              far the router's processes have got.
            properties:
              address:
                description: 'Address is the Service''s: that of its load balancer
                  if it has one.'
                maxLength: 253
                type: string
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
              processes:
                description: Processes is how many processes are running as this router.
                format: int32
                type: integer
              replicas:
                description: Replicas is how many pods there are, for the scale subresource.
                format: int32
                type: integer
              revision:
                description: Revision names the published snapshot by its content.
                maxLength: 64
                type: string
              selector:
                description: Selector selects the pods, for the scale subresource.
                maxLength: 256
                type: string
              updatedProcesses:
                description: UpdatedProcesses is how many of them route by the published
                  revision.
                format: int32
                type: integer
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - message: 'the name goes into the names of other objects: use at most 48
            lower-case letters, digits and hyphens, starting with a letter'
          rule: self.metadata.name.matches('^[a-z]([-a-z0-9]{0,46}[a-z0-9])?$')
    served: true
    storage: true
    subresources:
      scale:
        labelSelectorPath: .status.selector
        specReplicasPath: .spec.replicas
        statusReplicasPath: .status.replicas
      status: {}
