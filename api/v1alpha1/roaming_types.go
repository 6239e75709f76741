package v1alpha1

// ServerURI is the SIP URI of a server, with an optional user and port, such as sip:vcscf@192.0.2.1:5060.
// +kubebuilder:validation:MaxLength=320
// +kubebuilder:validation:Pattern=`^sip:([-A-Za-z0-9._~]+@)?([-.A-Za-z0-9]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?(;transport=(udp|tcp|tls))?$`
type ServerURI string

// OutboundRoaming is what our subscribers get in a partner's network.
type OutboundRoaming struct {
	// Loopback hands their calls back to the partner once their originating services have run.
	// +optional
	Loopback *OutboundLoopback `json:"loopback,omitempty"`
}

// OutboundLoopback says which of our roamers' calls the partner routes.
// +kubebuilder:validation:XValidation:rule="has(self.omrRealms) == (has(self.mediaBypass) && self.mediaBypass == 'RequireOMR')",message="omrRealms and mediaBypass: RequireOMR go together: set both or neither",fieldPath=".omrRealms"
type OutboundLoopback struct {
	// VCSCFs are the partner's V-CSCFs. An offer that names another is ignored.
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=32
	VCSCFs []ServerURI `json:"vcscfs"`

	// Destinations says which called parties qualify: any but our own subscribers (OtherNetwork, the
	// default), any outside our country (OtherCountry), or those in the partner's (VisitedCountry).
	// +optional
	// +kubebuilder:validation:Enum=OtherNetwork;OtherCountry;VisitedCountry
	Destinations string `json:"destinations,omitempty"`

	// Services are those that loop back. The default is all.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=4
	Services []Service `json:"services,omitempty"`

	// MediaBypass says whether media may stay out of our network: Allowed, the default; Forbidden; or
	// RequireOMR, where the SDP must name one of omrRealms.
	// +optional
	// +kubebuilder:validation:Enum=Allowed;Forbidden;RequireOMR
	MediaBypass string `json:"mediaBypass,omitempty"`

	// OMRRealms are the realms agreed for optimal media routing.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=32
	OMRRealms []Token `json:"omrRealms,omitempty"`

	// Fallback is what happens when the V-CSCF is unreachable or overloaded: RouteFromHome, the default,
	// or Fail.
	// +optional
	// +kubebuilder:validation:Enum=RouteFromHome;Fail
	Fallback string `json:"fallback,omitempty"`

	// Delegate lists the partner's media services that we ask it to run, in order.
	// +optional
	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MaxItems=8
	Delegate []Delegation `json:"delegate,omitempty"`
}

// Delegation is a media service that the partner runs for us.
type Delegation struct {
	// Name is the name that the partner has given it.
	Name Token `json:"name"`

	// CalledPrefixes are the calls that get it; "+" is every number. With none, only the calls for which
	// one of our application servers asks in P-Delegated-Service do.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=256
	CalledPrefixes []NumberPrefix `json:"calledPrefixes,omitempty"`
}

// MediaService is something that a partner may ask our V-CSCF to run on its roamers' calls.
// +kubebuilder:validation:XValidation:rule="has(self.play) == (self.type in ['Announcement', 'Tone'])",message="an Announcement or a Tone needs play, and the other types have no use for it",fieldPath=".play"
type MediaService struct {
	// Name is how the partner asks for it.
	Name Token `json:"name"`

	// Type says how it runs. An Announcement or a Tone is played as early media, and then the call goes
	// on. A server for Transcoding or a Conference is put in the call's path.
	// +kubebuilder:validation:Enum=Announcement;Tone;Transcoding;Conference
	Type string `json:"type"`

	// PeerRef is the name of the media server's SIPPeer.
	PeerRef Reference `json:"peerRef"`

	// Play is the URL of what the media server plays.
	// +optional
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:Pattern=`^[!-~]+$`
	Play string `json:"play,omitempty"`

	// Timeout is the longest that playing may take, or that a server in the path may take to hand the call
	// back. The default is 30s for playing, and otherwise 2s.
	// +optional
	Timeout Duration `json:"timeout,omitempty"`
}

// ShortCode is a number that is dialled in place of a full one.
type ShortCode struct {
	// Dial is the digits that are dialled.
	Dial Digits `json:"dial"`

	// Target is the number that they stand for.
	Target Number `json:"target"`
}
