//go:build cluster

package cluster_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

const (
	homeDomain    = "ims.home.example"
	phonePassword = "open-sesame"
	// The profile "phones" has this range of numbers.
	firstSoftphone = 447700900110
	lastSoftphone  = 447700900199
)

// habits are how a softphone behaves.
type habits struct {
	protocol string
	// behindNAT writes a private address in Via and Contact.
	behindNAT bool
	// omitsRport leaves the router to answer at the port in Via.
	omitsRport bool
	// refreshAfter turns the expiry that it was given into a wait.
	refreshAfter func(expiry time.Duration) time.Duration
}

func atHalf(expiry time.Duration) time.Duration { return expiry / 2 }

func late(expiry time.Duration) time.Duration { return max(expiry-5*time.Second, expiry/2) }

func never(time.Duration) time.Duration { return time.Hour }

// softphone stays registered and answers calls. It takes packets only from the address that it registered with.
type softphone struct {
	habits
	user, callID string
	sequence     uint32
	agent        atomic.Pointer[agent]
	// dialogs has a *phoneDialog for each Call-ID.
	dialogs sync.Map
	// reconnections counts the registrations on a new connection.
	reconnections atomic.Int64
}

// phoneDialog says what has reached a phone in a call.
type phoneDialog struct {
	confirmed chan struct{}
	confirm   sync.Once
	ended     atomic.Bool
}

// switchOn registers a phone with a number of its own through one pod, and keeps it registered until the test ends.
func (s *site) switchOn(t testing.TB, h habits, through pod) *softphone {
	t.Helper()
	p := &softphone{habits: h, user: strconv.Itoa(firstSoftphone + s.softphones), callID: rand.Text()}
	s.softphones++
	kubetest.Eventually(t, func() error { return p.connectThrough(through) })
	expiry, err := p.register(t.Context())
	kubetest.Must(t, err)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		p.stayRegistered(t, expiry)
	}()
	t.Cleanup(func() {
		<-stopped
		p.agent.Load().close()
	})
	return p
}

func (p *softphone) String() string { return fmt.Sprintf("+%s on %s", p.user, p.protocol) }

func (p *softphone) connect() error {
	a, err := openAgent(agentOptions{host: phoneHost, protocol: p.protocol, filters: true, serve: p.serve})
	if err != nil {
		return err
	}
	if old := p.agent.Swap(a); old != nil {
		old.close()
	}
	return nil
}

// connectThrough fails if kube-proxy, which chooses at random, gives the new flow to another pod.
func (p *softphone) connectThrough(wanted pod) error {
	if err := p.connect(); err != nil {
		return err
	}
	a := p.agent.Load()
	if p.protocol == "udp" {
		// Connection tracking needs a packet to see. This one is a keep-alive.
		if err := a.keepAlive(); err != nil {
			return err
		}
	}
	_, err := try(fmt.Sprintf("conntrack -L -p %s --orig-src %s --orig-port-src %d --reply-src %s 2>/dev/null | grep .", p.protocol, phoneHost, a.local.Port(), wanted.address))
	return err
}

func (p *softphone) stayRegistered(t testing.TB, expiry time.Duration) {
	ctx, wait := t.Context(), p.refreshAfter(expiry)
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		case <-p.agent.Load().closed:
			if err := p.connect(); err != nil {
				t.Logf("%s could not connect: %v", p, err)
				time.Sleep(time.Second)
				continue
			}
			p.reconnections.Add(1)
		}
		expiry, err := p.register(ctx)
		wait = p.refreshAfter(expiry)
		if err != nil && ctx.Err() == nil {
			t.Logf("%s could not register: %v", p, err)
			wait = time.Second
		}
	}
}

func (p *softphone) contact() *sip.ContactHeader {
	local := p.agent.Load().local
	uri := sip.Uri{Scheme: "sip", User: p.user, Host: local.Addr().String(), Port: int(local.Port())}
	uri.UriParams.Add("transport", p.protocol)
	if p.behindNAT {
		uri.Host = "192.168.1.2"
	}
	return &sip.ContactHeader{Address: uri}
}

// register returns the expiry that the phone was given.
func (p *softphone) register(ctx context.Context) (time.Duration, error) {
	a, contact := p.agent.Load(), p.contact()
	ctx, cancel := a.whileOpen(ctx)
	defer cancel()
	options := []sipgo.ClientOption{sipgo.WithClientConnectionAddr(a.local.String()), sipgo.WithClientAddr(contact.Address.HostPort())}
	if !p.omitsRport {
		options = append(options, sipgo.WithClientNAT())
	}
	client, err := sipgo.NewClient(a.UserAgent, options...)
	if err != nil {
		return 0, err
	}
	identity := sip.Uri{Scheme: "sip", User: "+" + p.user, Host: homeDomain}
	callID := sip.CallIDHeader(p.callID)
	// Each attempt may take a second number, to answer a challenge.
	p.sequence += 2
	request := sip.NewRequest(sip.REGISTER, sip.Uri{Scheme: "sip", Host: homeDomain})
	request.AppendHeader(&sip.FromHeader{Address: identity, Params: sip.HeaderParams{{K: "tag", V: rand.Text()}}})
	request.AppendHeader(&sip.ToHeader{Address: identity})
	request.AppendHeader(&callID)
	request.AppendHeader(&sip.CSeqHeader{SeqNo: p.sequence, MethodName: sip.REGISTER})
	request.AppendHeader(contact)
	request.AppendHeader(sip.NewHeader("Expires", "3600"))
	request.SetTransport(strings.ToUpper(p.protocol))
	request.SetDestination(balancerAddress.String())

	response, err := client.Do(ctx, request)
	if err == nil && response.StatusCode == sip.StatusUnauthorized {
		response, err = client.DoDigestAuth(ctx, request.Clone(), response, sipgo.DigestAuth{Username: p.user, Password: phonePassword})
	}
	if err != nil {
		return 0, err
	}
	return expiryOf(contact.Address, response)
}

func expiryOf(contact sip.Uri, response *sip.Response) (time.Duration, error) {
	for _, header := range response.GetHeaders("Contact") {
		if bound, is := header.(*sip.ContactHeader); is && response.IsSuccess() && bound.Address.HostPort() == contact.HostPort() {
			return time.ParseDuration(bound.Params.GetOr("expires", "") + "s")
		}
	}
	return 0, fmt.Errorf("%s binds no %s", response.StartLine(), contact.HostPort())
}

func (p *softphone) dialog(callID string) *phoneDialog {
	stored, _ := p.dialogs.Load(callID)
	d, _ := stored.(*phoneDialog)
	return d
}

// serve ignores a failure to respond, which the caller counts as a loss.
func (p *softphone) serve(request *sip.Request, transaction sip.ServerTransaction) {
	d := p.dialog(request.CallID().Value())
	switch {
	case request.IsInvite():
		p.answer(request, transaction)
	case request.IsAck():
		if d != nil {
			d.confirm.Do(func() { close(d.confirmed) })
		}
	case request.Method == sip.BYE && d != nil:
		d.ended.Store(true)
		_ = transaction.Respond(sip.NewResponseFromRequest(request, sip.StatusOK, "OK", nil))
	default:
		_ = transaction.Respond(sip.NewResponseFromRequest(request, sip.StatusCallTransactionDoesNotExists, "No Such Call", nil))
	}
}

// answer repeats its success until the ACK comes (RFC 3261 §13.3.1.4).
func (p *softphone) answer(invite *sip.Request, transaction sip.ServerTransaction) {
	d := &phoneDialog{confirmed: make(chan struct{})}
	if _, known := p.dialogs.LoadOrStore(invite.CallID().Value(), d); known {
		_ = transaction.Respond(sip.NewResponseFromRequest(invite, sip.StatusLoopDetected, "Loop Detected", nil))
		return
	}
	success := sip.NewResponseFromRequest(invite, sip.StatusOK, "OK", nil)
	success.AppendHeader(p.contact())
	for interval := sip.T1; ; interval = min(2*interval, sip.T2) {
		_ = transaction.Respond(success)
		select {
		case <-d.confirmed:
			return
		case <-transaction.Done():
			return
		case <-time.After(interval):
		}
	}
}
