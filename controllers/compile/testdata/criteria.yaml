# Both forms of a trigger, and each way in which a criterion leaves its profile out.
apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example
  numbering: {countryCode: "44"}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec:
  roles: [NeDS]
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: voicemail}
spec:
  {type: AS, endpoints: [{uri: "sip:192.0.2.1"}]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mute}
spec:
  {type: AS, sources: [192.0.2.2]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: good}
spec:
  credentialsSecretRef: passwords
  subscribers: [{number: "+447700900002", barred: true}, {number: "+447700900001"}]
  filterCriteria:
    - priority: 30
      when:
        methods: [REGISTER, INVITE]
        registrationTypes: [Initial]
        sessionCases: [TerminatingRegistered, OriginatingRegistered]
        requestURI: ^\+44
        headers: [{name: Accept-Contact, pattern: mmtel}]
        sdp: [{line: m, pattern: ^video}]
      server: {role: NeDS}
    - priority: 20
      trigger:
        form: DNF
        conditions:
          - {groups: [7, 0], method: INVITE}
          - {negated: true, header: {name: Privacy}}
          - {groups: [7], sessionCase: OriginatingAfterDiversion}
          - {groups: [3], sdp: {line: a}}
          - {groups: [3], requestURI: example}
      profilePart: Unregistered
      server: {peerRef: voicemail}
      defaultHandling: Terminate
      timeout: 500ms
    - {priority: 0, when: {}, server: {uri: "sip:as@as.example:5070;transport=tcp"}, serviceInfo: gold, includeRegisterRequest: true, includeRegisterResponse: true}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SubscriberProfile
metadata: {name: faulty}
spec:
  credentialsSecretRef: passwords
  ranges: [{first: "+447700900100", last: "+447700900199"}]
  filterCriteria:
    - {priority: 1, server: {role: IBAS}}
    - {priority: 1, server: {peerRef: absent}}
    - {priority: 2, server: {peerRef: mute}, when: {requestURI: "+44"}}
    - {priority: 3, server: {uri: "sip:as@192.0.2.300:70000;lr"}, trigger: {form: CNF, conditions: [{header: {name: To, pattern: "("}}]}}
