package lab

import (
	"net"
	"net/netip"
	"slices"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/enum"
	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	point "github.com/tandem-ims/tandem/internal/router/ss7/node"
	"github.com/tandem-ims/tandem/internal/token"
)

// The routers, by the names that ladders give them.
const homeRouter, visitedRouter = "Tandem (home)", "Tandem (visited)"

// Lab is the parts of the lab that run in this process.
type Lab struct {
	Plan

	log      logr.Logger
	stage    *sim.Stage
	recorder *recorder
	// hasRouters says whether their decisions can be seen.
	hasRouters bool
	agents     []*sim.Agent
	closers    []func()
	// These are only in a lab with an Ingress.
	transit *sim.Agent
	points  []*point.Node
}

// New returns a lab in which nothing runs yet.
func New(plan Plan, log logr.Logger) *Lab {
	names := map[netip.AddrPort]string{plan.Home: homeRouter, plan.Visited: visitedRouter}
	return &Lab{Plan: plan, log: log, stage: &sim.Stage{Clock: clock.System()}, recorder: &recorder{names: names}}
}

// Close stops everything that was started.
func (l *Lab) Close() {
	l.stage.Close()
	for _, closeOne := range slices.Backward(l.closers) {
		closeOne()
	}
}

// listen opens a node's socket, and fills in its port.
func (l *Lab) listen(name string, address *netip.AddrPort) (*node, error) {
	sockets, err := transport.Listen([]transport.Listener{{Protocol: snapshot.UDP, Address: *address}}, nil, l.log)
	if err != nil {
		return nil, err
	}
	l.closers, *address = append(l.closers, sockets.Close), sockets.Listeners()[0].Address
	l.recorder.name(*address, name)
	return &node{Sockets: sockets, name: name, recorder: l.recorder}, nil
}

func (l *Lab) startAgent(name string, address *netip.AddrPort) (*sim.Agent, error) {
	n, err := l.listen(name, address)
	if err != nil {
		return nil, err
	}
	agent := sim.NewAgent(l.stage, n)
	l.stage.Do(func() { l.agents = append(l.agents, agent) })
	n.Serve(agent)
	return agent, nil
}

// Start runs both routers and their neighbours.
func (l *Lab) Start() error {
	home, err := l.listen(homeRouter, &l.Home)
	if err != nil {
		return err
	}
	visited, err := l.listen(visitedRouter, &l.Visited)
	if err != nil {
		return err
	}
	if err := l.StartNeighbours(); err != nil {
		return err
	}
	l.hasRouters = true
	if err := l.startRouter(home, "home"); err != nil {
		return err
	}
	return l.startRouter(visited, "visited")
}

// startRouter does what tandem run does, but on a node whose messages and decisions are recorded.
func (l *Lab) startRouter(n *node, network string) error {
	routing, secrets, err := l.compile(network)
	if err != nil {
		return err
	}
	memory := store.NewMemory(l.stage.Clock)
	systems := &outside.Systems{Store: memory, Secrets: secrets}
	core := dataplane.NewCore(proxy.Environment{
		Clock: l.stage.Clock, Network: n, Resolver: noNames{}, Observer: n, Random: proxy.SecureRandom(), Log: l.log.WithName(network),
	}, systems, routing, token.NewKeys())
	l.closers = append(l.closers, memory.Close, core.Close)
	dial := new(net.Dialer).DialContext // the lab's addresses are all IP addresses
	if config := routing.Network.HSS; config != nil {
		client, err := hss.Open(*config, hss.Process{Dial: dial, Handler: systems.Pushes}, l.log)
		if err != nil {
			return err
		}
		systems.HSS, l.closers = client, append(l.closers, client.Close)
	}
	if config := routing.Network.ENUM; config != nil {
		client, err := enum.Open(*config, dial, l.stage.Clock, l.log)
		if err != nil {
			return err
		}
		systems.ENUM, l.closers = client, append(l.closers, client.Close)
	}
	if routing.Network.SS7 != nil {
		core.Do(func() { err = l.startSignalling(n, routing, systems) })
	}
	n.Serve(core)
	return err
}

// noNames keeps the lab away from DNS.
type noNames struct{}

func (noNames) Resolve(_ transport.Query, done func(transport.Answer)) { go done(transport.Answer{}) }
