package labhss

import (
	"errors"

	"github.com/tandem-ims/tandem/dataplane/hss"
)

// client is an S-CSCF, as the HSS's own requests reach it.
type client interface {
	deregister(request hss.Deregistration, done func(error))
	update(private, profile string, done func(error))
}

var errNoServer = errors.New("no S-CSCF serves the subscriber")

// Deregister ends a subscriber's registration and tells their S-CSCF (RTR). done gets its answer. An HSS
// may leave the public identities out.
func (h *HSS) Deregister(private string, reason hss.Reason, done func(error), public ...string) {
	var to client
	h.Edit(private, func(s *Subscriber) {
		to = s.client
		s.forget()
	})
	if to == nil {
		done(errNoServer)
		return
	}
	to.deregister(hss.Deregistration{Private: []string{private}, Public: public, Reason: reason}, done)
}

// Push sends a subscriber's profile to their S-CSCF (PPR). done gets its answer.
func (h *HSS) Push(private string, done func(error)) {
	var to client
	var profile string
	h.Edit(private, func(s *Subscriber) { to, profile = s.client, s.profile() })
	if to == nil {
		done(errNoServer)
		return
	}
	to.update(private, profile, done)
}
