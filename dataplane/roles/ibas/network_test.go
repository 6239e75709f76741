package ibas_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/standin/labcs"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// This file builds a whole network: two replicas that play S-CSCF and IBAS, a server before and after IBAS on
// each leg, the stand-in gateway, and agents that call and answer.

var replicas = []netip.AddrPort{netip.MustParseAddrPort("10.0.0.1:5060"), netip.MustParseAddrPort("10.0.0.2:5060")}

const (
	borderAddress  = "10.0.0.21:5060"
	serversAddress = "10.0.0.40:5060"
	callerAddress  = "10.0.0.41:5060"
	calleeAddress  = "10.0.0.42:5060"
)

var everyServer = []string{"orig-before", "orig-after", "term-before", "term-after"}

// criteria invoke IBAS with from-cs for a call whose media are in CS.
func criteria(first int, leg, sessionCase string) string {
	criterion := func(offset int, server, condition string) string {
		return fmt.Sprintf(`{priority: %d, server: {uri: "sip:%s"}, trigger: {form: DNF, conditions: [{sessionCase: %s}%s]}}, `,
			first+offset, server, sessionCase, condition)
	}
	const fromCS = `, {sdp: {line: c, pattern: "10.0.0.20|203.0.113"}`
	return criterion(0, leg+"-before@"+serversAddress, "") +
		criterion(1, "ibas@10.0.0.1;from-cs", fromCS+"}") + criterion(2, "ibas@10.0.0.1", fromCS+", negated: true}") +
		criterion(3, leg+"-after@"+serversAddress, "")
}

var wholeNetwork = siptest.Home("SCSCF, IBAS", `aliases: ["10.0.0.1", "10.0.0.2"]`) +
	siptest.Peer("mgcf", "MGCF", gatewayAddress) + siptest.Peer("border", "IBCF", borderAddress) +
	siptest.Peer("servers", "AS", serversAddress) + siptest.Peer("caller", "AS", callerAddress) + siptest.Peer("callee", "AS", calleeAddress) +
	siptest.Resource("SubscriberProfile", "all", `ranges: [{first: "+447700900000", last: "+447700900299"}], filterCriteria: [`+
		criteria(10, "orig", "OriginatingUnregistered")+criteria(20, "term", "TerminatingUnregistered")+
		`{priority: 30, when: {sessionCases: [TerminatingUnregistered]}, server: {peerRef: callee}}]`) +
	policy("p", directly, "alreadyInCS: {"+marks+"}")

type network struct {
	*siptest.World
	gateway        *labcs.Gateway
	caller, callee *sim.Agent
	agents         []*sim.Agent
	ledger         ledger
	// visits lists the servers that each calling number has met.
	visits map[string][]string
}

// newNetwork lets a function change the policy, even in ways that the compiler would refuse.
func newNetwork(t siptest.T, edit func(*snapshot.BreakoutPolicy)) *network {
	config := siptest.Compile(t, wholeNetwork).Config
	config.Breakouts = slices.Clone(config.Breakouts)
	config.Breakouts[0].Rules = slices.Clone(config.Breakouts[0].Rules)
	edit(&config.Breakouts[0])
	routing, err := snapshot.New(config)
	if err != nil {
		t.Fatalf("%v", err)
	}
	n := &network{World: siptest.Empty(t), visits: map[string][]string{}}
	n.ledger = ledger{n.Store, map[string]bool{}}
	n.Systems.Store = n.ledger
	for _, address := range replicas {
		n.AddRouter(n.Tandem, routing, "udp://"+address.String())
	}
	n.AddRouter(n.servers, siptest.Compile(t, siptest.Home("IBAS")+
		siptest.Peer("a", "SCSCF", replicas[0].String())+siptest.Peer("b", "SCSCF", replicas[1].String())), "udp://"+serversAddress)
	n.gateway = labcs.New(n.addAgent(gatewayAddress), routing, replicas[1])
	n.gateway.Disguise, n.caller, n.callee = n.addAgent(borderAddress), n.addAgent(callerAddress), n.addAgent(calleeAddress)
	n.callee.OnCall = func(call *sim.Incoming) {
		call.Respond(180)
		call.Respond(200)
	}
	return n
}

func (n *network) addAgent(address string) *sim.Agent {
	host := n.Attach(transport.Listener{Protocol: snapshot.UDP, Address: netip.MustParseAddrPort(address)})
	agent := sim.NewAgent(&sim.Stage{Clock: &n.Clock}, host)
	host.Serve(agent)
	n.agents = append(n.agents, agent)
	return agent
}

func (n *network) servers(env proxy.Environment, routing *snapshot.Snapshot, _ token.Keys) *proxy.Core {
	return proxy.New(env, proxy.Policy{
		Roles: map[string]proxy.Role{"server": n}, ChooseRole: func(*proxy.Call, string) string { return "server" },
	}, routing, token.NewKeys())
}

// Route is every one of the other servers.
func (n *network) Route(call *proxy.Call) {
	caller := callerOf(call.Request)
	n.visits[caller] = append(n.visits[caller], call.Entry.User)
	call.Forward(call.Request, proxy.Target{})
}

func callerNumber(i int) string { return "+44770090000" + strconv.Itoa(i) }

// callerOf sees through whatever the gateway has done to a number. Only the first caller ever withholds it.
func callerOf(request *message.Message) string {
	for i := 1; i < 10; i++ {
		if strings.Contains(request.Get(ims.AssertedIdentity), callerNumber(i)[len("+44"):]) {
			return callerNumber(i)
		}
	}
	return callerNumber(0)
}

// placed is a call, and its final status once it has one.
type placed struct {
	*sim.Outgoing
	status int
}

func (n *network) call(caller int, through netip.AddrPort, withheld bool) *placed {
	identity := ims.PhoneURI(callerNumber(caller), "ims.home.example")
	invite := n.caller.NewInvite(called, identity)
	invite.Body = sim.AudioOffer(netip.MustParseAddr("192.0.2.1"))
	invite.Append(message.Route, "<sip:scscf@"+through.String()+";lr;orig>")
	invite.Append(ims.AssertedIdentity, "<"+identity+">")
	if withheld {
		invite.Append("Privacy", "id")
	}
	p := &placed{}
	p.Outgoing = n.caller.Call(invite, through, func(response *message.Message) {
		if response.Status >= 200 {
			p.status = response.Status
		}
	})
	return p
}
