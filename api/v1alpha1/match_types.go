package v1alpha1

// CallMatch holds conditions on a call. All that are given must be met, and a list is met by any item.
type CallMatch struct {
	// CalledPrefixes are starts of the called number, as E.164.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=1000
	CalledPrefixes []NumberPrefix `json:"calledPrefixes,omitempty"`

	// ProfileRefs are names of SubscriberProfiles that hold the served user, who is the caller on the
	// originating leg and the called party on the terminating leg.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	ProfileRefs []Reference `json:"profileRefs,omitempty"`

	// Services are kinds of communication.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=4
	Services []Service `json:"services,omitempty"`
}

// Leg is the side of a call on which an application server is invoked.
// +kubebuilder:validation:Enum=Originating;Terminating
type Leg string

// BreakoutMatch holds the conditions of a breakout rule.
type BreakoutMatch struct {
	CallMatch `json:",inline"`

	// Leg is the side of the call on which IBAS was invoked. The default is either.
	// +optional
	Leg Leg `json:"leg,omitempty"`

	// CallingPrefixes are starts of the calling number, as E.164.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=1000
	CallingPrefixes []NumberPrefix `json:"callingPrefixes,omitempty"`

	// AccessNetworks are starts of the access type in P-Access-Network-Info, in any case, such as
	// 3GPP-E-UTRAN or IEEE-802.11.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=32
	AccessNetworks []Token `json:"accessNetworks,omitempty"`

	// RouteParameter is a parameter of our own Route entry, such as call=IBAS.
	// +optional
	RouteParameter *ParameterMatch `json:"routeParameter,omitempty"`

	// Headers must all match.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	Headers []HeaderMatch `json:"headers,omitempty"`

	// Capabilities are option tags, such as precondition, that must all be in Supported or Require.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	Capabilities []Token `json:"capabilities,omitempty"`
}

// HeaderMatch matches a header. With neither value nor pattern, its presence is enough.
// +kubebuilder:validation:XValidation:rule="!(has(self.value) && has(self.pattern))",message="give value or pattern, not both"
type HeaderMatch struct {
	// Name is the header's name without its colon, in any case, such as User-Agent.
	Name Token `json:"name"`

	// Value is one line of text that must equal one of the header's comma-separated values.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:Pattern=`^[^\x00-\x1F\x7F]+$`
	Value string `json:"value,omitempty"`

	// Pattern is an RE2 regular expression, on one line, that must match somewhere in the header's value.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:Pattern=`^[^\x00-\x1F\x7F]+$`
	Pattern string `json:"pattern,omitempty"`
}

// ParameterMatch matches a URI parameter.
type ParameterMatch struct {
	// Name is the parameter's name, such as call.
	Name Token `json:"name"`

	// Value is the word that the parameter must equal, such as IBAS. The default is any.
	// +optional
	Value Token `json:"value,omitempty"`
}
