//go:build cluster

package cluster_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// callTimeout outlasts a transaction, so that a loss is reported with the router's own answer.
const callTimeout = 40 * time.Second

// incomingCall is an answered call from the I-CSCF to a softphone. It has a socket of its own, so it enters by any pod.
type incomingCall struct {
	caller  *agent
	session *sipgo.DialogClientSession
	callee  *phoneDialog
}

// ring returns once the phone has answered and has had its ACK.
func (p *softphone) ring() (*incomingCall, error) {
	caller, err := openAgent(agentOptions{host: calleeHost, protocol: "udp"})
	if err != nil {
		return nil, err
	}
	c := &incomingCall{caller: caller}
	if err := c.setUp(p); err != nil {
		caller.close()
		return nil, err
	}
	return c, nil
}

func (c *incomingCall) setUp(p *softphone) (err error) {
	ctx, cancel := context.WithTimeoutCause(context.Background(), callTimeout, sipgo.WaitAnswerForceCancelErr)
	defer cancel()
	contact := sip.Uri{Scheme: "sip", User: "caller", Host: calleeHost, Port: int(c.caller.local.Port())}
	ua := sipgo.DialogUA{Client: c.caller.Client, ContactHDR: sip.ContactHeader{Address: contact}}
	route := sip.NewHeader("Route", "<sip:scscf@"+balancer+";lr>")
	if c.session, err = ua.Invite(ctx, sip.Uri{Scheme: "sip", User: "+" + p.user, Host: homeDomain}, nil, route); err != nil {
		return err
	}
	if err := c.session.WaitAnswer(ctx, sipgo.AnswerOptions{}); err != nil {
		return fmt.Errorf("INVITE: %w", err)
	}
	c.callee = p.dialog(c.session.InviteRequest.CallID().Value())
	if c.callee == nil {
		return errors.New("another than the phone answered")
	}
	if err := c.session.Ack(ctx); err != nil {
		return err
	}
	select {
	case <-c.callee.confirmed:
		return nil
	case <-ctx.Done():
		return errors.New("the ACK never reached the phone")
	}
}

// hangUp requires the BYE to reach the phone, and its answer to come back.
func (c *incomingCall) hangUp() error {
	defer c.caller.close()
	ctx, cancel := context.WithTimeout(context.Background(), callTimeout)
	defer cancel()
	response, err := c.session.Do(ctx, sip.NewRequest(sip.BYE, c.session.InviteResponse.Contact().Address))
	switch {
	case err != nil:
		return fmt.Errorf("BYE: %w", err)
	case !response.IsSuccess() || !c.callee.ended.Load():
		return fmt.Errorf("BYE: %s, having reached the phone: %t", response.StartLine(), c.callee.ended.Load())
	}
	return nil
}

// attempt is the outcome of one whole call.
type attempt struct {
	phone            *softphone
	placed, answered time.Time
	err              error
}

func (p *softphone) call() attempt {
	a := attempt{phone: p, placed: time.Now()}
	c, err := p.ring()
	a.answered, a.err = time.Now(), err
	if err == nil {
		a.err = c.hangUp()
	}
	return a
}

// callInterval is the time between two calls to one phone.
const callInterval = time.Second

// callStream calls each of some phones in turn, without waiting for the call before.
type callStream struct {
	phones  []*softphone
	cancel  context.CancelFunc
	running sync.WaitGroup

	mutex    sync.Mutex
	attempts attempts
}

func startCalling(t *testing.T, phones []*softphone) *callStream {
	ctx, cancel := context.WithCancel(t.Context())
	s := &callStream{phones: phones, cancel: cancel}
	s.running.Go(func() {
		ticks := time.NewTicker(callInterval / time.Duration(len(phones)))
		defer ticks.Stop()
		for i := 0; ctx.Err() == nil; i++ {
			s.running.Go(func() { s.record(phones[i%len(phones)].call()) })
			<-ticks.C
		}
	})
	t.Cleanup(s.running.Wait)
	return s
}

func (s *callStream) record(a attempt) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.attempts = append(s.attempts, a)
}

func (s *callStream) ended() attempts {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.SortedFunc(slices.Values(s.attempts), func(a, b attempt) int { return a.placed.Compare(b.placed) })
}

// awaitSuccess waits until each phone has taken a few calls that were placed from now on.
func (s *callStream) awaitSuccess(t *testing.T) {
	t.Helper()
	const enough = 3
	since := time.Now()
	for _, p := range s.phones {
		kubetest.Eventually(t, func() error {
			recent := s.ended().to(p).where(func(a attempt) bool { return a.placed.After(since) })
			if lost := recent.lost(); len(recent)-len(lost) < enough {
				return fmt.Errorf("%s cannot be called: %s%s", p, recent, lost.reasons())
			}
			return nil
		})
	}
}

// finish lets the calls in progress end, and returns all in the order of placing.
func (s *callStream) finish() attempts {
	s.cancel()
	s.running.Wait()
	return s.ended()
}

type attempts []attempt

func (all attempts) where(holds func(attempt) bool) attempts {
	return slices.DeleteFunc(slices.Clone(all), func(a attempt) bool { return !holds(a) })
}

func (all attempts) to(p *softphone) attempts {
	return all.where(func(a attempt) bool { return a.phone == p })
}

func (all attempts) over(protocol string) attempts {
	return all.where(func(a attempt) bool { return a.phone.protocol == protocol })
}

func (all attempts) lost() attempts { return all.where(func(a attempt) bool { return a.err != nil }) }

func (all attempts) String() string {
	var longest time.Duration
	for _, a := range all {
		if a.err == nil {
			longest = max(longest, a.answered.Sub(a.placed))
		}
	}
	return fmt.Sprintf("%d calls, %d lost, the slowest answered in %s", len(all), len(all.lost()), longest.Round(time.Millisecond))
}

const timeOfDay = "15:04:05.000"

// reasons lists the first few errors.
func (all attempts) reasons() (text string) {
	for _, a := range all[:min(len(all), 20)] {
		text += fmt.Sprintf("\n%s to %s: %v", a.placed.Format(timeOfDay), a.phone, a.err)
	}
	return text
}
