package labhss

import (
	"errors"
	"fmt"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
)

// InMemory returns a client that needs no sockets. With no delay it answers before it returns. Otherwise
// it answers, or times out, by the HSS's clock. The handler may be nil.
func (h *HSS) InMemory(handler hss.Handler, timeout time.Duration) hss.HSS {
	return &memory{h, handler, timeout}
}

type memory struct {
	hss     *HSS
	handler hss.Handler
	timeout time.Duration
}

var errNoHandler = errors.New("the client takes no requests")

func call[T any](m *memory, done func(T, error), serve func() (T, error)) {
	var value T
	var err error
	delay, silent := m.hss.behaviour()
	if !silent {
		value, err = serve()
	}
	if silent || delay >= m.timeout {
		var none T
		value, err, delay = none, fmt.Errorf("%w: no answer came in %s", hss.ErrUnavailable, m.timeout), m.timeout
	}
	m.hss.after(delay, func() { done(value, err) })
}

func (m *memory) Authorize(request hss.Authorization, done func(hss.Location, error)) {
	call(m, done, func() (hss.Location, error) { return m.hss.authorize(request) })
}

func (m *memory) Locate(request hss.Search, done func(hss.Location, error)) {
	call(m, done, func() (hss.Location, error) { return m.hss.locate(request) })
}

func (m *memory) Read(request hss.Query, done func(hss.State, error)) {
	call(m, done, func() (hss.State, error) { return m.hss.read(request) })
}

func (m *memory) Authenticate(request hss.Authentication, done func(hss.Vector, error)) {
	call(m, done, func() (hss.Vector, error) {
		vector, _, err := m.hss.authenticate(request, m)
		return vector, err
	})
}

func (m *memory) Assign(request hss.Assignment, done func(*ifc.Subscription, error)) {
	call(m, done, func() (*ifc.Subscription, error) {
		private, profile, err := m.hss.assign(request, m)
		if profile == "" {
			return nil, err
		}
		return parse(private, profile)
	})
}

func parse(private, profile string) (*ifc.Subscription, error) {
	subscription, err := ifc.Read([]byte(profile))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", hss.ErrBadProfile, err)
	}
	subscription.PrivateID = private
	return subscription, nil
}

func (m *memory) deregister(request hss.Deregistration, done func(error)) {
	if m.handler == nil {
		done(errNoHandler)
		return
	}
	m.handler.Deregister(request, done)
}

func (m *memory) update(private, profile string, done func(error)) {
	switch subscription, err := parse(private, profile); {
	case m.handler == nil:
		done(errNoHandler)
	case err != nil:
		done(err)
	default:
		m.handler.Update(subscription, done)
	}
}
