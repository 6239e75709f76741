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
          SIPRouter is a set of router processes and the roles that they play. The operator publishes a snapshot
          of the namespace for each SIPRouter, and keeps its signing keys in a Secret.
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
                  AdvertisedAddress is the host, with an optional port, that the router writes in Via and
                  Record-Route, such as sip.example.com, 192.0.2.1:5060 or "[2001:db8::1]:5060". The default is the
                  listening address.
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
              roles:
                description: |-
                  Roles are the functions that the router plays. A request picks one by the user part of our Route
                  entry, in lower case, as in sip:ibas@router;lr.
                items:
                  description: |-
                    Role is a function that a router can play. VCSCF routes partners' looped-back calls, IBAS breaks calls
                    out to the circuit-switched network, and NeDS selects the domain in which a subscriber is called.
                  enum:
                  - VCSCF
                  - IBAS
                  - NeDS
                  type: string
                maxItems: 16
                minItems: 1
                type: array
                x-kubernetes-list-type: set
            required:
            - roles
            type: object
          status:
            default:
              observedGeneration: -1
            description: SIPRouterStatus is what the operator last found, and how
              far the router's processes have got.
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
              processes:
                description: Processes is how many processes are running as this router.
                format: int32
                type: integer
              revision:
                description: Revision names the published snapshot by its content.
                maxLength: 64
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
      status: {}
