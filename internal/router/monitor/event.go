package monitor

import "time"

// EventFormat is the version of an Event. Fields and kinds may be added within one.
const EventFormat = 1

// Kind is what an Event tells of.
type Kind string

// The kinds of event.
const (
	Received  Kind = "received"
	Decided   Kind = "decided"
	Forwarded Kind = "forwarded"
	Responded Kind = "responded"
	Refused   Kind = "refused"
	// Lost counts the events that a slow reader has missed.
	Lost Kind = "lost"
)

// Event is one step of a traced request.
type Event struct {
	Format int       `json:"format"`
	Time   time.Time `json:"time"`
	Kind   Kind      `json:"event"`
	// Router and Process are filled in by whoever gathers the events of several processes.
	Router  string `json:"router,omitempty"`
	Process string `json:"process,omitempty"`
	CallID  string `json:"callID,omitempty"`
	Role    string `json:"role,omitempty"`
	Method  string `json:"method,omitempty"`
	// Calling and Called are as this step saw them.
	Calling  string `json:"calling,omitempty"`
	Called   string `json:"called,omitempty"`
	Revision string `json:"revision,omitempty"`
	// Peer and Address say where a request came from, or went. Both are empty for a role of the same router.
	Peer    string `json:"peer,omitempty"`
	Address string `json:"address,omitempty"`
	Outcome string `json:"outcome,omitempty"`
	// Reason is that of a decision or a refusal, or a response's phrase.
	Reason   string `json:"reason,omitempty"`
	Resource string `json:"resource,omitempty"`
	Status   int    `json:"status,omitempty"`
	// AfterSeconds is the time since the request reached the role.
	AfterSeconds float64 `json:"afterSeconds,omitempty"`
	Count        int     `json:"count,omitempty"`
}
