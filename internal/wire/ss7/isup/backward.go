package isup

// Event is what a CPG reports.
type Event uint8

// The events.
const (
	Alerting Event = 1
	Progress Event = 2
	InBand   Event = 3
)

// backwardIndicators say "charge", "interworking encountered" and "ISUP not used all the way", and whether
// the subscriber is free (Q.763 §3.5).
func backwardIndicators(free bool) []byte {
	if free {
		return []byte{0x06, 0x01}
	}
	return []byte{0x02, 0x01}
}

// AddressComplete returns the ACM that is the first to report an event.
func AddressComplete(event Event) Message {
	m := Message{Kind: ACM, Fixed: backwardIndicators(event == Alerting)}
	if event == InBand {
		return m.With(BackwardOptions, []byte{0x01})
	}
	return m
}

// CallProgress returns the CPG that reports an event after the ACM.
func CallProgress(event Event) Message { return Message{Kind: CPG, Fixed: []byte{byte(event)}} }

// Connect returns the answer to a call that has had no ACM.
func Connect() Message { return Message{Kind: CON, Fixed: backwardIndicators(false)} }

// Cause is why a call is released (ITU-T Q.850).
type Cause uint8

// The causes that we give.
const (
	UnallocatedNumber      Cause = 1
	NoRoute                Cause = 3
	NormalClearing         Cause = 16
	UserBusy               Cause = 17
	NoAnswer               Cause = 19
	SubscriberAbsent       Cause = 20
	CallRejected           Cause = 21
	NumberChanged          Cause = 22
	RoutingError           Cause = 25
	InvalidNumber          Cause = 28
	NetworkOutOfOrder      Cause = 38
	TemporaryFailure       Cause = 41
	BearerNotAuthorized    Cause = 57
	ServiceUnavailable     Cause = 63
	BearerNotImplemented   Cause = 65
	FacilityNotImplemented Cause = 69
	ServiceNotImplemented  Cause = 79
	NotInUserGroup         Cause = 87
	InvalidMessage         Cause = 95
	TimerExpired           Cause = 102
	ProtocolError          Cause = 111
	Interworking           Cause = 127
)

// Location is where a release comes from.
type Location uint8

// The locations that we give.
const (
	RemoteNetwork      Location = 4
	BeyondInterworking Location = 10
)

// Release returns a REL.
func Release(cause Cause, location Location) Message {
	return Message{Kind: REL, Variable: []byte{0x80 | byte(location), 0x80 | byte(cause)}}
}

// Cause returns the cause of a REL, or zero.
func (m Message) Cause() Cause {
	at := 1
	if len(m.Variable) > 0 && m.Variable[0]&0x80 == 0 {
		at++ // after the recommendation
	}
	if m.Kind != REL || at >= len(m.Variable) {
		return 0
	}
	return Cause(m.Variable[at] & 0x7f)
}
