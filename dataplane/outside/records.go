package outside

import "time"

// CallRecord is what an operator charges a roamer's call by. Home and visited write one each, with the same
// ICID, when the call is answered or fails. A second, with only the Call-ID, follows when it ends.
type CallRecord struct {
	// Event is "setup" or "end".
	Event  string    `json:"event"`
	Time   time.Time `json:"time"`
	Router string    `json:"router"`
	CallID string    `json:"callID"`

	Role    string `json:"role,omitempty"`
	ICID    string `json:"icid,omitempty"`
	Calling string `json:"calling,omitempty"`
	Called  string `json:"called,omitempty"`
	// OriginatingIOI and TerminatingIOI name the operators on the leg that the role sent the call on.
	OriginatingIOI string `json:"origIOI,omitempty"`
	TerminatingIOI string `json:"termIOI,omitempty"`
	Agreement      string `json:"agreement,omitempty"`
	// LoopedBack is true if the visited network routed the call. Otherwise Reason says why not.
	LoopedBack bool   `json:"loopedBack,omitempty"`
	Reason     string `json:"reason,omitempty"`
	Status     int    `json:"status,omitempty"`
}
