package outside

import "time"

// CallRecord is one event in a call. Records are joined by Call-ID, since no router remembers an answered call.
type CallRecord struct {
	// Event is "setup" when any call is answered or fails, and "end" when it is hung up. A roamer's call also
	// has "roaming", which home and visited write with the same ICID, and charge by.
	Event  string    `json:"event"`
	Time   time.Time `json:"time"`
	Router string    `json:"router"`
	CallID string    `json:"callID"`

	Role    string `json:"role,omitempty"`
	ICID    string `json:"icid,omitempty"`
	Calling string `json:"calling,omitempty"`
	Called  string `json:"called,omitempty"`
	Status  int    `json:"status,omitempty"`

	// These are in "setup".
	Began       time.Time          `json:"began,omitzero"`
	Outcome     string             `json:"outcome,omitempty"`
	Service     string             `json:"service,omitempty"`
	Emergency   bool               `json:"emergency,omitempty"`
	FromPeer    string             `json:"fromPeer,omitempty"`
	FromAddress string             `json:"fromAddress,omitempty"`
	ToPeer      string             `json:"toPeer,omitempty"`
	ToAddress   string             `json:"toAddress,omitempty"`
	Revision    string             `json:"revision,omitempty"`
	Decisions   []RecordedDecision `json:"decisions,omitempty"`

	// OriginatingIOI and TerminatingIOI name the operators on the leg that the role sent a roamer's call on.
	OriginatingIOI string `json:"origIOI,omitempty"`
	TerminatingIOI string `json:"termIOI,omitempty"`
	Agreement      string `json:"agreement,omitempty"`
	// LoopedBack is true if the visited network routed the call. Otherwise Reason says why not.
	LoopedBack bool   `json:"loopedBack,omitempty"`
	Reason     string `json:"reason,omitempty"`
}

// RecordedDecision is a routing choice in a CallRecord.
type RecordedDecision struct {
	Role     string `json:"role"`
	Outcome  string `json:"outcome"`
	Reason   string `json:"reason"`
	Resource string `json:"resource,omitempty"`
}
