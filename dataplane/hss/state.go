package hss

// Item is something that Sh can say about a user.
type Item uint32

// The items, as Data-Reference numbers them.
const (
	IMSUserState    Item = 11
	CSUserState     Item = 15
	TADSInformation Item = 26
	CSRN            Item = 30
)

// Query asks for items. Each is a UDR of its own, sent side by side, since not every HSS takes several in
// one. It fails only if they all do.
type Query struct {
	// Public is a SIP or tel URI with no parameters.
	Public string
	Items  []Item
}

// State is the answer to a Query. Whatever was not asked for or not given is empty.
type State struct {
	IMS IMSState
	CS  CSState
	// VoiceOverPS says whether the user's current access can carry an IMS call.
	VoiceOverPS Support
	// CSRN is the E.164 number, with its plus, that reaches the user in CS.
	CSRN string
}

// IMSState is a user's registration in IMS.
type IMSState string

// The IMS states.
const (
	NotRegistered IMSState = "NotRegistered"
	Registered    IMSState = "Registered"
	// UnregisteredServices means that the user is not registered, but has an S-CSCF.
	UnregisteredServices  IMSState = "UnregisteredServices"
	AuthenticationPending IMSState = "AuthenticationPending"
)

// CSState is a user's state in the circuit-switched domain.
type CSState string

// The CS states.
const (
	CSBusy         CSState = "Busy"
	CSNotReachable CSState = "NotReachable"
	CSIdle         CSState = "Idle"
)

// Support is a yes or a no.
type Support string

// The answers.
const (
	Supported    Support = "Supported"
	NotSupported Support = "NotSupported"
)
