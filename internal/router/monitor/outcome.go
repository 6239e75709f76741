package monitor

// outcome is how a call's setup ended, for the caller.
type outcome uint8

const (
	answered outcome = iota
	redirected
	cancelled
	busy
	unavailable
	rejected
	failed
	outcomes
)

func (o outcome) String() string {
	return [outcomes]string{"answered", "redirected", "cancelled", "busy", "unavailable", "rejected", "failed"}[o]
}

// outcomeOf keeps failed for what the network got wrong, since alerts go by it.
func outcomeOf(status int) outcome {
	switch status {
	case 487:
		return cancelled
	case 486, 600, 603:
		return busy
	case 430, 480:
		return unavailable
	case 408, 482, 483:
		return failed
	}
	switch status / 100 {
	case 2:
		return answered
	case 3:
		return redirected
	case 5:
		return failed
	default:
		return rejected
	}
}
