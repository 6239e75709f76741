// Package lab runs the sample networks among stand-in neighbours, on real loopback sockets.
package lab

import (
	"bytes"
	"embed"
	"fmt"
	"net/netip"
	"text/template"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/manifest"
	"github.com/tandem-ims/tandem/internal/token"
)

//go:embed networks
var networks embed.FS

// The nodes, by the names that ladders and the networks' templates give them.
const (
	homeRouter    = "Tandem"
	visitedRouter = "Tandem (visited)"
	scscf         = "S-CSCF"
	gateway       = "CS gateway"
	caller        = "caller"
	phone         = "phone"
	homeNetwork   = "home network"
	icscf         = "I-CSCF"
	mgcf          = "MGCF"
)

type lab struct {
	stage    *sim.Stage
	recorder *recorder
	nodes    map[string]*node
	agents   map[string]*sim.Agent
	cores    []*proxy.Core
	// answeredBy is the stand-in that last answered a call.
	answeredBy string
}

func start() (*lab, error) {
	l := &lab{
		stage: &sim.Stage{Clock: clock.System()}, recorder: &recorder{names: map[netip.AddrPort]string{}},
		nodes: map[string]*node{}, agents: map[string]*sim.Agent{},
	}
	// Any free port will do, so that the lab runs beside whatever else is on the machine.
	anyPort := transport.Listener{Protocol: snapshot.UDP, Address: netip.MustParseAddrPort("127.0.0.1:0")}
	for _, name := range []string{homeRouter, visitedRouter, scscf, gateway, caller, phone, homeNetwork, icscf, mgcf} {
		sockets, err := transport.Listen([]transport.Listener{anyPort}, nil, logr.Discard())
		if err != nil {
			l.close()
			return nil, err
		}
		l.nodes[name] = &node{Sockets: sockets, name: name, recorder: l.recorder}
		l.recorder.names[l.address(name)] = name
	}
	for name, file := range map[string]string{homeRouter: "home.yaml", visitedRouter: "visited.yaml"} {
		routing, err := l.compile(file)
		if err != nil {
			l.close()
			return nil, fmt.Errorf("the sample network %s: %w", file, err)
		}
		l.serveCore(name, dataplane.NewCore(l.environment(name), &outside.Systems{Store: store.NewMemory(l.stage.Clock)}, routing, token.NewKeys()))
	}
	if err := l.startStandIns(); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) address(name string) netip.AddrPort { return l.nodes[name].Listeners()[0].Address }

func (l *lab) compile(file string) (*snapshot.Snapshot, error) {
	network, err := template.New(file).Funcs(template.FuncMap{"address": l.address}).ParseFS(networks, "networks/"+file)
	if err != nil {
		return nil, err
	}
	var yaml bytes.Buffer
	if err := network.Execute(&yaml, nil); err != nil {
		return nil, err
	}
	configs, err := manifest.Configs(yaml.Bytes())
	if err != nil {
		return nil, err
	}
	return snapshot.New(configs[0])
}

func (l *lab) environment(name string) proxy.Environment {
	return proxy.Environment{
		Clock: l.stage.Clock, Network: l.nodes[name], Resolver: noNames{}, Observer: l.nodes[name],
		Random: proxy.SecureRandom(),
	}
}

// noNames keeps the lab away from DNS.
type noNames struct{}

func (noNames) Resolve(_ transport.Query, done func(transport.Answer)) { go done(transport.Answer{}) }

func (l *lab) serveCore(name string, core *proxy.Core) {
	l.cores = append(l.cores, core)
	l.nodes[name].Serve(core)
}

func (l *lab) close() {
	l.stage.Close()
	for _, core := range l.cores {
		core.Close()
	}
	for _, n := range l.nodes {
		n.Close()
	}
}
