package gmsc

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/isup"
)

// releaseFor returns the cause for a register's refusal, and the reason to report.
func releaseFor(refusal gsmmap.Error) (isup.Cause, *decision.Reason) {
	switch refusal {
	case gsmmap.UnknownSubscriber:
		return isup.UnallocatedNumber, unknownSubscriber
	case gsmmap.NumberChanged:
		return isup.NumberChanged, unknownSubscriber
	case gsmmap.AbsentSubscriber:
		return isup.SubscriberAbsent, absent
	case gsmmap.BusySubscriber:
		return isup.UserBusy, busy
	case gsmmap.NoSubscriberReply:
		return isup.NoAnswer, noReply
	case gsmmap.CallBarred, gsmmap.ForwardingViolation:
		return isup.CallRejected, barred
	case gsmmap.CUGReject:
		return isup.NotInUserGroup, barred
	case gsmmap.BearerServiceNotProvisioned, gsmmap.TeleserviceNotProvisioned:
		return isup.BearerNotAuthorized, serviceNotProvisioned
	case gsmmap.FacilityNotSupported:
		return isup.FacilityNotImplemented, registerFailed
	default:
		return isup.ProtocolError, registerFailed
	}
}

// statusOf returns the response for a release of our own (RFC 3398 §7.2.4.1).
func statusOf(cause isup.Cause) (int, string) {
	switch cause {
	case isup.UnallocatedNumber, isup.NoRoute:
		return 404, "Not Found"
	case isup.UserBusy:
		return 486, "Busy Here"
	case isup.NoAnswer, isup.SubscriberAbsent:
		return 480, "Temporarily Unavailable"
	case isup.CallRejected, isup.BearerNotAuthorized, isup.NotInUserGroup:
		return 403, "Forbidden"
	case isup.NumberChanged:
		return 410, "Gone"
	case isup.InvalidNumber:
		return 484, "Address Incomplete"
	case isup.TemporaryFailure:
		return 503, "Service Unavailable"
	case isup.FacilityNotImplemented:
		return 501, "Not Implemented"
	case isup.InvalidMessage:
		return 400, "Malformed ISUP or Multipart Body"
	case isup.TimerExpired:
		return 504, "Server Time-out"
	default:
		return 500, "Server Internal Error"
	}
}

// causes are RFC 3398's (§8.2.6.1), except that a mobile subscriber who is unavailable is absent.
var causes = map[int]isup.Cause{
	400: isup.TemporaryFailure, 401: isup.CallRejected, 402: isup.CallRejected, 403: isup.CallRejected, 404: isup.UnallocatedNumber,
	405: isup.ServiceUnavailable, 406: isup.ServiceNotImplemented, 407: isup.CallRejected, 408: isup.TimerExpired, 410: isup.NumberChanged,
	415: isup.ServiceNotImplemented, 480: isup.SubscriberAbsent, 481: isup.TemporaryFailure, 482: isup.RoutingError, 483: isup.RoutingError,
	484: isup.InvalidNumber, 485: isup.UnallocatedNumber, 486: isup.UserBusy, 488: isup.BearerNotImplemented,
	500: isup.TemporaryFailure, 501: isup.ServiceNotImplemented, 502: isup.NetworkOutOfOrder, 503: isup.TemporaryFailure, 504: isup.TimerExpired,
	600: isup.UserBusy, 603: isup.CallRejected, 604: isup.UnallocatedNumber, 606: isup.BearerNotImplemented,
}

func causeOf(status int) isup.Cause { return cmp.Or(causes[status], isup.Interworking) }

// causeIn returns the cause in a message's Reason (RFC 3326), or zero.
func causeIn(m *message.Message) isup.Cause {
	for value := range m.Values(message.Reason) {
		protocol, params := message.SplitParams(value)
		if cause, err := strconv.ParseUint(params.Get("cause"), 10, 7); err == nil && strings.EqualFold(protocol, "Q.850") {
			return isup.Cause(cause)
		}
	}
	return 0
}

func reasonOf(cause isup.Cause) string { return "Q.850;cause=" + strconv.Itoa(int(cause)) }

// releaseIn returns the REL for a message from IMS, whose own cause comes first.
func releaseIn(m *message.Message, otherwise isup.Cause) isup.Message {
	return isup.Release(cmp.Or(causeIn(m), otherwise), isup.BeyondInterworking)
}
