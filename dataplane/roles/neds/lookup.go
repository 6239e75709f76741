package neds

import (
	"errors"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/clock"
)

// answers are what the store and the HSS have said. An error stands for one that was asked and is late.
type answers struct {
	record   record
	storeErr error
	state    hss.State
	hssErr   error
}

var errLate = errors.New("no answer within the lookup timeout")

// lookup is one bounded wait for the store and the HSS, which are asked side by side.
type lookup struct {
	answers
	host    proxy.Host
	timer   clock.Timer
	pending int
	resume  func(answers, error) // nil once it has been called
}

// lookUp applies a change, unless it has no key, and reads any items from the HSS, if there is one. The
// continuation is dropped if the call ends first.
func (s *search) lookUp(change store.Change, items []hss.Item, then func(answers)) {
	systems := s.role.systems
	asksStore, asksHSS := change.Key != "", len(items) > 0 && systems.HSS != nil
	if !asksStore && !asksHSS {
		then(answers{})
		return
	}
	l := &lookup{host: s.call.Host(), resume: proxy.Await(s.call, func(got answers, _ error) { then(got) })}
	// The answers are posted, so none is handled before this event ends.
	if asksStore {
		l.pending, l.storeErr = l.pending+1, errLate
		systems.Store.Apply(change, proxy.Then(l.host, func(before []store.Entry, err error) {
			l.record, l.storeErr = before, err
			l.answered()
		}))
	}
	if asksHSS {
		l.pending, l.hssErr = l.pending+1, errLate
		systems.HSS.Read(hss.Query{Public: s.publicIdentity(), Items: items}, proxy.Then(l.host, func(state hss.State, err error) {
			l.state, l.hssErr = state, err
			l.answered()
		}))
	}
	l.host.SetExactTimer(&l.timer, s.policy.LookupTimeout, l)
}

func (l *lookup) answered() {
	l.pending--
	if l.pending == 0 {
		l.host.StopTimer(&l.timer)
		l.Expire()
	}
}

// Expire goes on with the answers that have come.
func (l *lookup) Expire() {
	if resume := l.resume; resume != nil {
		l.resume = nil
		resume(l.answers, nil)
	}
}

// publicIdentity returns the name by which the HSS knows the subscriber: the one that the S-CSCF serves.
func (s *search) publicIdentity() string {
	served, _ := servedUser(s.facts.Request)
	if uri := served.URI; uri.IsSIP() && ims.NumberOf(uri, s.call.Routing) == s.facts.Called && !uri.IsPhone() {
		return uri.Scheme + ":" + uri.User + "@" + uri.Host
	}
	return "tel:" + s.facts.Called
}
