package lab

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/message"
	"github.com/tandem-ims/tandem/internal/token"
)

const (
	homeDomain = "ims.home.example"
	// outOfCoverage is registered in IMS, and can only be reached in CS.
	outOfCoverage = "+447700900102"
	// legacyPrefix starts the numbers whose filter criteria invoke IBAS. The others' invoke NeDS.
	legacyPrefix = "+4477009002"
)

func (l *lab) startStandIns() error {
	for _, name := range []string{gateway, caller, phone, homeNetwork, icscf, mgcf} {
		agent := sim.NewAgent(l.stage, l.nodes[name])
		agent.OnCall = func(call *sim.Incoming) { l.answer(name, call) }
		l.agents[name] = agent
	}
	l.agents[phone].OnCall = l.phoneCalled
	l.agents[gateway].OnCall = l.gatewayCalled
	for name, agent := range l.agents {
		l.nodes[name].Serve(agent)
	}
	return l.startSCSCF()
}

func (l *lab) answer(name string, call *sim.Incoming) {
	l.answeredBy = name
	call.Respond(180)
	call.Respond(200)
}

func dialled(request *message.Message) string {
	target, _ := message.ParseURI(request.URI)
	return ims.ReadNumber(target).Dialled
}

func (l *lab) phoneCalled(call *sim.Incoming) {
	if call.Respond(100); dialled(call.Invite) != outOfCoverage {
		l.answer(phone, call)
	}
}

// gatewayCalled ends a call in CS, or, where its prefix allows, hands it back to IMS as a new one.
func (l *lab) gatewayCalled(call *sim.Incoming) {
	digits, returns := strings.CutPrefix(dialled(call.Invite), "992")
	if !returns {
		l.answer(gateway, call)
		return
	}
	call.Respond(100)
	agent := l.agents[gateway]
	from, _ := message.ParseAddress(call.Invite.Get(message.From))
	back := agent.Call(agent.NewInvite(ims.PhoneURI("+"+digits, homeDomain), from.Text), l.address(scscf), func(response *message.Message) {
		call.Respond(response.Status)
	})
	call.OnEnd, back.OnEnd = back.Cancel, func() { call.HangUp(nil) }
}

// standInSCSCF invokes one application server for each call, and then routes it by its number.
type standInSCSCF struct{ *lab }

func (l *lab) startSCSCF() error {
	config := snapshot.Config{}
	for _, name := range []string{homeRouter, gateway, caller, phone} {
		endpoint := snapshot.Endpoint{Host: l.address(name).Addr().String(), Port: l.address(name).Port()}
		config.Peers = append(config.Peers, snapshot.Peer{Name: name, Endpoints: []snapshot.Endpoint{endpoint}})
	}
	routing, err := snapshot.New(config)
	if err != nil {
		return err
	}
	l.serveCore(scscf, proxy.New(l.environment(scscf), proxy.Policy{
		Roles:      map[string]proxy.Role{"scscf": standInSCSCF{l}},
		ChooseRole: func(*proxy.Call, string) string { return "scscf" },
	}, routing, token.NewKeys()))
	return nil
}

func (s standInSCSCF) Route(call *proxy.Call) {
	request, called := call.Request.Clone(), dialled(call.Request)
	if call.Entry.User == "resume" {
		next := gateway
		if strings.HasPrefix(called, "+") {
			next = phone
		}
		call.Forward(request, proxy.Target{Peers: []*snapshot.Peer{call.Routing.Peer(next)}})
		return
	}
	server := "neds"
	if strings.HasPrefix(called, legacyPrefix) {
		server = "ibas"
	}
	request.Set(message.Route, "<sip:"+server+"@"+s.address(homeRouter).String()+";lr>, <sip:resume@"+s.address(scscf).String()+";lr>")
	request.Set(ims.ServedUser, "<"+request.URI+">;sescase=term;regstate=reg")
	call.Forward(request, proxy.Target{})
}
