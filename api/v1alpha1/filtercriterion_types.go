package v1alpha1

// FilterCriterion says when the S-CSCF passes a request to an application server (3GPP TS 29.228). With
// neither when nor trigger, it passes every request.
// +kubebuilder:validation:XValidation:rule="!(has(self.when) && has(self.trigger))",message="give when or trigger, not both",fieldPath=".trigger"
type FilterCriterion struct {
	// Priority orders the profile's criteria, lowest first. No two may have the same.
	// +kubebuilder:validation:Minimum=0
	Priority int32 `json:"priority"`

	// When is the short form of a trigger: everything in it must hold.
	// +optional
	When *When `json:"when,omitempty"`

	// Trigger is the full form: any Boolean formula.
	// +optional
	Trigger *Trigger `json:"trigger,omitempty"`

	// ProfilePart limits the criterion to subscribers who are Registered, or Unregistered.
	// +optional
	// +kubebuilder:validation:Enum=Registered;Unregistered
	ProfilePart string `json:"profilePart,omitempty"`

	// Server gets the request.
	Server ApplicationServer `json:"server"`

	// DefaultHandling is what happens when the server fails or stays silent: Continue with the next
	// criterion, which is the default, or Terminate the session.
	// +optional
	// +kubebuilder:validation:Enum=Continue;Terminate
	DefaultHandling string `json:"defaultHandling,omitempty"`

	// Timeout is how long the server may stay silent. The default is 2s, or 4s with Terminate.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('100ms') && duration(self) <= duration('32s')",message="must be from 100ms to 32s"
	Timeout Duration `json:"timeout,omitempty"`

	// ServiceInfo is text for the server, sent in the body of a third-party REGISTER.
	// +optional
	// +kubebuilder:validation:MaxLength=1024
	// +kubebuilder:validation:Pattern=`^[^\x00-\x08\x0b\x0c\x0e-\x1f]*$`
	ServiceInfo string `json:"serviceInfo,omitempty"`

	// IncludeRegisterRequest adds the handset's REGISTER to a third-party REGISTER.
	// +optional
	IncludeRegisterRequest bool `json:"includeRegisterRequest,omitempty"`

	// IncludeRegisterResponse adds our answer to the handset to a third-party REGISTER.
	// +optional
	IncludeRegisterResponse bool `json:"includeRegisterResponse,omitempty"`
}

// When is conditions that must all hold.
// +kubebuilder:validation:XValidation:rule="!has(self.registrationTypes) || has(self.methods) && 'REGISTER' in self.methods",message="registrationTypes narrow REGISTER: add it to methods",fieldPath=".registrationTypes"
type When struct {
	// Methods has the request's method.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	Methods []Method `json:"methods,omitempty"`

	// RegistrationTypes has what a REGISTER does.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=3
	RegistrationTypes []RegistrationType `json:"registrationTypes,omitempty"`

	// SessionCases has the session case.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=5
	SessionCases []SessionCase `json:"sessionCases,omitempty"`

	// RequestURI is found in the Request-URI's host and port, or in its number.
	// +optional
	RequestURI TriggerPattern `json:"requestURI,omitempty"`

	// Headers are all in the request.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=16
	Headers []HeaderCondition `json:"headers,omitempty"`

	// SDP lines are all in the request.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=16
	SDP []SDPCondition `json:"sdp,omitempty"`
}

// Trigger is conditions in groups, as an HSS's TriggerPoint has them.
type Trigger struct {
	// Form is CNF, where one condition of every group must hold, or DNF, where every condition of one
	// group must.
	// +kubebuilder:validation:Enum=CNF;DNF
	Form string `json:"form"`

	// Conditions are the service point triggers.
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	Conditions []TriggerCondition `json:"conditions"`
}

// TriggerCondition is one test of a request.
// +kubebuilder:validation:XValidation:rule="[has(self.method), has(self.sessionCase), has(self.requestURI), has(self.header), has(self.sdp)].exists_one(given, given)",message="give exactly one of method, sessionCase, requestURI, header and sdp"
// +kubebuilder:validation:XValidation:rule="!has(self.registrationTypes) || has(self.method) && self.method == 'REGISTER'",message="registrationTypes need the method REGISTER",fieldPath=".registrationTypes"
type TriggerCondition struct {
	// Groups are the numbers of the groups that the condition is in. The default is group 0.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	// +kubebuilder:validation:items:Minimum=0
	Groups []int32 `json:"groups,omitempty"`

	// Negated reverses the test.
	// +optional
	Negated bool `json:"negated,omitempty"`

	// Method is the request's method.
	// +optional
	Method Method `json:"method,omitempty"`

	// RegistrationTypes has what the REGISTER does.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=3
	RegistrationTypes []RegistrationType `json:"registrationTypes,omitempty"`

	// SessionCase is the session case.
	// +optional
	SessionCase SessionCase `json:"sessionCase,omitempty"`

	// RequestURI is found in the Request-URI's host and port, or in its number.
	// +optional
	RequestURI TriggerPattern `json:"requestURI,omitempty"`

	// Header is in the request.
	// +optional
	Header *HeaderCondition `json:"header,omitempty"`

	// SDP is a line in the request's session description.
	// +optional
	SDP *SDPCondition `json:"sdp,omitempty"`
}

// HeaderCondition looks for a header.
type HeaderCondition struct {
	// Name is the header's name in any case, such as Accept-Contact. With characters other than letters,
	// digits, - and _, it is a regular expression for names.
	Name TriggerPattern `json:"name"`

	// Pattern is found in the header's value. Without it, any value will do.
	// +optional
	Pattern TriggerPattern `json:"pattern,omitempty"`
}

// SDPCondition looks for a line of SDP.
type SDPCondition struct {
	// Line is the letter before the equals sign, such as m.
	// +kubebuilder:validation:MaxLength=1
	// +kubebuilder:validation:Pattern=`^[a-z]$`
	Line string `json:"line"`

	// Pattern is found after the equals sign, such as ^video. Without it, any such line will do.
	// +optional
	Pattern TriggerPattern `json:"pattern,omitempty"`
}

// TriggerPattern is an unanchored regular expression in RE2's syntax, such as ^\+44.
// +kubebuilder:validation:MinLength=1
// +kubebuilder:validation:MaxLength=1024
// +kubebuilder:validation:Pattern=`^[^\x00-\x08\x0b\x0c\x0e-\x1f]*$`
type TriggerPattern string

// Method is a SIP method in capitals, such as INVITE.
// +kubebuilder:validation:MaxLength=32
// +kubebuilder:validation:Pattern=`^[A-Z][-A-Z0-9]*$`
type Method string

// SessionCase is the side of a session that the S-CSCF serves, and the state of its subscriber.
// +kubebuilder:validation:Enum=OriginatingRegistered;OriginatingUnregistered;OriginatingAfterDiversion;TerminatingRegistered;TerminatingUnregistered
type SessionCase string

// RegistrationType is what a REGISTER does.
// +kubebuilder:validation:Enum=Initial;Refresh;Deregistration
type RegistrationType string
