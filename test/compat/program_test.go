package compat

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/config/crd"
	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/controllers/workload"
	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
)

// This file passes at the first release. Add to it, but change nothing that is here.

const (
	routerAddress = "127.0.0.1:5060"
	callerAddress = "127.0.0.2:5060"
	calleeAddress = "127.0.0.3:5060"
)

// The keys' own type is internal, but one with the same fields is assignable to it.
var keys = struct{ Current, Next, Previous []byte }{Current: []byte("sixteen bytes or more")}

func resources() (*v1alpha1.SIPRouter, []v1alpha1.Resource) {
	network := &v1alpha1.IMSNetwork{Spec: v1alpha1.IMSNetworkSpec{Domain: "ims.home.example", Numbering: v1alpha1.Numbering{CountryCode: "44"}}}
	router := &v1alpha1.SIPRouter{Spec: v1alpha1.SIPRouterSpec{Roles: []v1alpha1.Role{"NeDS"}, AdvertisedAddress: routerAddress}}
	caller := &v1alpha1.SIPPeer{Spec: v1alpha1.SIPPeerSpec{Type: "SCSCF", Endpoints: []v1alpha1.Endpoint{{URI: "sip:" + callerAddress}}}}
	callee := &v1alpha1.SIPPeer{Spec: v1alpha1.SIPPeerSpec{Type: "SCSCF", Endpoints: []v1alpha1.Endpoint{{URI: "sip:" + calleeAddress}}}}
	network.Name, router.Name, caller.Name, callee.Name = "home", "core", "caller", "callee"
	return router, []v1alpha1.Resource{network, router, caller, callee}
}

// world is a router's surroundings, and what was seen in them.
type world struct {
	network        sim.Network
	routing        *snapshot.Snapshot
	host           *sim.Host
	caller, callee *sim.Agent
	seen           []string
}

func newWorld(t *testing.T) *world {
	t.Helper()
	_, all := resources()
	result := compile.Compile(all)
	if len(result.Faults) > 0 {
		t.Fatal(result.Faults)
	}
	encoded, err := snapshot.Encode(result.Configs[0])
	if err != nil {
		t.Fatal(err)
	}
	w := &world{}
	if w.routing, err = snapshot.Decode(encoded); err != nil {
		t.Fatal(err)
	}
	w.host = w.attach(routerAddress)
	w.caller = w.agent(callerAddress)
	w.callee = w.agent(calleeAddress)
	return w
}

func (w *world) attach(address string) *sim.Host {
	return w.network.Attach(transport.Listener{Protocol: snapshot.UDP, Address: netip.MustParseAddrPort(address)})
}

func (w *world) agent(address string) *sim.Agent {
	host := w.attach(address)
	agent := sim.NewAgent(&sim.Stage{Clock: &w.network.Clock}, host)
	host.Serve(agent)
	return agent
}

func (w *world) environment() proxy.Environment {
	return proxy.Environment{Clock: &w.network.Clock, Network: w.host, Resolver: &w.network, Random: proxy.SecureRandom(), Observer: w, Log: logr.Discard()}
}

func (w *world) note(format string, values ...any) {
	w.seen = append(w.seen, fmt.Sprintf(format, values...))
}

func (w *world) Decided(role, _ string, decision proxy.Decision) {
	w.note("%s decided %s %s", role, decision.Outcome, decision.Reason)
}
func (w *world) Refused(refusal proxy.Refusal)        { w.note("refused %s", refusal) }
func (w *world) EndpointFailed(string, proxy.Failure) {}

// call places a call that the callee answers after two seconds, and hangs up.
func (w *world) call(t *testing.T, route string, want ...string) {
	t.Helper()
	w.callee.OnCall = func(in *sim.Incoming) {
		w.note("callee got %s %q", in.Invite.URI, in.Invite.Get("Subject"))
		in.Respond(180)
		w.callee.After(2*time.Second, func() { in.Respond(200) })
	}
	invite := w.caller.NewInvite("tel:+33199000001", "tel:+447700900101")
	invite.Append("Route", route)
	out := w.caller.Call(invite, netip.MustParseAddrPort(routerAddress), noteResponses(w, invite))
	w.network.Clock.Advance(3 * time.Second)
	out.HangUp(noteResponses(w, invite))
	w.network.Clock.Advance(time.Minute)
	if !slices.Equal(w.seen, want) {
		t.Errorf("saw %q\nwant %q", w.seen, want)
	}
}

// sipMessage is how a program names the messages' type, which is internal.
type sipMessage interface {
	Get(name string) string
	Append(name, value string)
	String() string
}

func statusOf[M sipMessage](response M) string { return response.String()[len("SIP/2.0 "):][:3] }

func noteResponses[M sipMessage](w *world, _ M) func(M) {
	return func(response M) {
		if status := statusOf(response); status != "100" {
			w.note("caller got %s for %s %q", status, response.Get("CSeq"), response.Get("Subject"))
		}
	}
}

func TestTheBuiltInRolesRouteACall(t *testing.T) {
	w := newWorld(t)
	core := dataplane.NewCore(w.environment(), &outside.Systems{Store: store.NewMemory(&w.network.Clock)}, w.routing, keys)
	defer core.Close()
	w.host.Serve(core)
	w.call(t, "<sip:neds@"+routerAddress+";lr>, <sip:"+calleeAddress+";lr>",
		"neds decided try_ims no_policy",
		`callee got tel:+33199000001 ""`,
		`caller got 180 for 1 INVITE ""`,
		`caller got 200 for 1 INVITE ""`,
		`caller got 200 for 2 BYE ""`,
	)
}

// ownRole sends each call to the callee, and uses every hook that a role could have.
type ownRole struct{ *world }

func (r ownRole) Route(call *proxy.Call) {
	request := call.Request.Clone()
	request.Append("Subject", "routed")
	call.Watcher = newWatcher(r.world, request)
	call.EditResponse = addSubject(request)
	call.SetTimer(time.Second)
	call.Report(proxy.Decision{Outcome: "sent", Reason: "own_rule"})
	call.Forward(request, proxy.Target{Peers: []*snapshot.Peer{call.Routing.Peer("callee")}})
}

func (r ownRole) EditInDialog(call *proxy.Call, fromCaller bool) {
	r.note("role got %s, from the caller: %t", call.Request.Method, fromCaller)
}

func addSubject[M sipMessage](M) func(M) {
	return func(response M) { response.Append("Subject", "edited") }
}

type watcher[M sipMessage] struct{ *world }

func newWatcher[M sipMessage](w *world, _ M) watcher[M] { return watcher[M]{w} }

func (w watcher[M]) Responded(_ *proxy.Branch, response M) {
	w.note("watcher got %s", statusOf(response))
}
func (w watcher[M]) TimedOut() { w.note("watcher timed out") }
func (w watcher[M]) Ended()    { w.note("watcher ended") }

func TestARoleOfOnesOwnRoutesACall(t *testing.T) {
	w := newWorld(t)
	policy := proxy.Policy{
		Roles:      map[string]proxy.Role{"own": ownRole{w}},
		ChooseRole: func(_ *proxy.Call, asked string) string { return asked },
	}
	core := proxy.New(w.environment(), policy, w.routing, keys)
	defer core.Close()
	w.host.Serve(core)
	w.call(t, "<sip:own@"+routerAddress+";lr>",
		"own decided sent own_rule",
		`callee got tel:+33199000001 "routed"`,
		"watcher got 180",
		`caller got 180 for 1 INVITE "edited"`,
		"watcher timed out",
		"watcher got 200",
		"watcher ended",
		`caller got 200 for 1 INVITE "edited"`,
		"role got ACK, from the caller: true",
		"role got BYE, from the caller: true",
		`caller got 200 for 2 BYE ""`,
	)
}

func TestTheOperatorsObjectsCanBeMade(t *testing.T) {
	router, _ := resources()
	if name := *workload.Service(router).Name; name != "tandem-core" {
		t.Errorf("the Service is named %q", name)
	}
	for _, kind := range v1alpha1.Kinds() {
		definition, err := crd.For(kind)
		if err != nil || definition.Spec.Names.Kind != kind.Name {
			t.Errorf("%s has the definition %v, %v", kind.Name, definition, err)
		}
	}
}
