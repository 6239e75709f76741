package scscf

import (
	"errors"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// task is a piece of the role's work, for a call or, with none, for a timer or the HSS.
type task struct {
	*role
	call    *proxy.Call
	routing *snapshot.Snapshot
}

func (r *role) taskFor(call *proxy.Call) task { return task{r, call, call.Routing} }
func (r *role) background() task              { return task{role: r, routing: r.host.Routing()} }

func wait[T any](t task, then func(T, error)) func(T, error) {
	if t.call == nil {
		return proxy.Then(t.host, then)
	}
	return proxy.Await(t.call, then)
}

func (t task) report(outcome *decision.Outcome, reason *decision.Reason, resource string) {
	t.call.Report(outcome.By(resource, reason))
}

func (t task) refuse(reason *decision.Reason, status int, phrase string) {
	t.report(decision.Refused, reason, "")
	t.call.Reject(status, phrase)
}

var errProfileLeftOut = errors.New("the subscriber's SubscriberProfile is invalid")

// fail answers for a lookup that went wrong. Only a verdict on the user gives the status for the unknown:
// anything else is ours to mend, and gets a 5xx.
func (t task) fail(user string, err error, unknown int) {
	retry := func(reason *decision.Reason, phrase string) {
		t.report(decision.Refused, reason, "")
		t.call.Respond(ims.RetryLater(t.call.Response(500, phrase)))
	}
	switch {
	case errors.Is(err, hss.ErrUnknownUser), errors.Is(err, hss.ErrIdentityMismatch):
		t.refuse(unknownUser, unknown, "Unknown User")
	case errors.Is(err, hss.ErrNotRegistered) && unknown == 404:
		t.refuse(notRegistered, 480, "Not Registered")
	case errors.Is(err, hss.ErrRoamingNotAllowed), errors.Is(err, hss.ErrRefused), errors.Is(err, hss.ErrNotRegistered):
		t.refuse(hssRefused, 403, "Forbidden")
	case errors.Is(err, hss.ErrBadProfile), errors.Is(err, errProfileLeftOut):
		t.host.Log().Error(err, "a subscriber cannot be served", "user", ims.Masked(user))
		retry(badProfile, "Subscriber Profile Cannot Be Used")
	case errors.Is(err, hss.ErrUnavailable):
		retry(hssDown, "HSS Is Unavailable")
	default:
		retry(storeDown, "Registrations Are Unavailable")
	}
}

func looseRoute(uri string) string {
	if parsed, _ := message.ParseURI(uri); parsed.Params.Has("lr") {
		return uri
	}
	return uri + ";lr"
}
