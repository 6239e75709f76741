package dialog

import (
	"errors"
	"math"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/router/b2bua"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// ErrNoRecord means that a call has ended, or that the role has no record of it which this release can read.
var ErrNoRecord = errors.New("the call has no record")

// lastSequence is above any that an end has used, so no request of a call needs a write to the store. RFC 3261 allows the
// gap (§12.2.2), and anything below 2**31 (§8.1.1.5). The margin is for a proxy that adds to it.
const lastSequence = math.MaxInt32 - 1024

// End sends a BYE to each end in the other's name (3GPP TS 24.229 §5.4.5.1.2), with a Reason header unless that is empty. It
// must be called within an event, and calls done within one, once the BYEs are on their way.
func (r *Records) End(key Key, reason string, done func(error)) {
	r.systems.Store.Apply(store.Change{Key: string(key)}, proxy.Then(r.host, func(record []store.Entry, err error) {
		if err == nil {
			err = r.sendByes(record, reason)
		}
		done(err)
	}))
}

func (r *Records) sendByes(record []store.Entry, reason string) error {
	own := slices.IndexFunc(record, r.isLegs)
	if own < 0 || slices.ContainsFunc(record, isEnded) {
		return ErrNoRecord
	}
	toCaller, toCallee, known := decodeLegs(record[own].Value)
	if !known {
		return ErrNoRecord
	}
	for _, leg := range [...]b2bua.Leg{toCallee, toCaller} {
		refreshed := slices.IndexFunc(record, func(entry store.Entry) bool { return entry.Name == targetEntry+b2bua.Tag(leg.To) })
		if refreshed >= 0 {
			leg.RemoteTarget, _ = outside.Decode[string](record[refreshed].Value)
		}
		if leg.RemoteTarget == "" {
			continue // an end that gave no Contact can be sent nothing
		}
		bye := leg.Request(message.Bye, lastSequence)
		if reason != "" {
			bye.Append(message.Reason, reason)
		}
		r.host.Originate(r.use.Role, bye, proxy.Target{}, nil)
	}
	return nil
}
