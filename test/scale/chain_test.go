//go:build linux

package scale_test

import (
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	chainPhones       = 100
	chainCallInterval = 2 * time.Millisecond
)

// BenchmarkChain places 500 calls a second over UDP, and reports the CPU time that the tandem process spends on
// each: with NeDS alone, and from phone to phone through P-CSCF, S-CSCF, NeDS, S-CSCF and P-CSCF.
func BenchmarkChain(b *testing.B) {
	program, err := proctest.Build(b.TempDir())
	kubetest.Must(b, err)
	policy := siptest.Resource("DomainSelectionPolicy", "p", `order: IMSThenCS, csRouting: {prefix: "996"}`)
	b.Run("NeDS", func(b *testing.B) {
		l := newChainLoad(b)
		in, out := l.addAgent(), l.addAgent()
		l.startRouter(program, siptest.Home("NeDS")+policy+
			siptest.Peer("in", "SCSCF", in.Address().String())+siptest.Peer("out", "SCSCF", out.Address().String()+";transport=udp"))
		l.measure(func(i int) (*sim.Agent, *message.Message) {
			invite := in.NewInvite("tel:"+chainNumber(i+1), "tel:"+chainNumber(i))
			invite.Append(message.Route, "<sip:neds@"+l.router.String()+";lr>, <sip:back@"+out.Address().String()+";lr>")
			invite.Append("P-Asserted-Identity", "<tel:"+chainNumber(i)+">")
			invite.Append("P-Served-User", "<"+invite.URI+">;sescase=term;regstate=reg")
			return in, invite
		})
	})
	b.Run("chain", func(b *testing.B) {
		l := newChainLoad(b)
		var numbers []string
		for i := range chainPhones {
			numbers = append(numbers, chainNumber(i))
		}
		l.startRouter(program, siptest.Home("PCSCF, SCSCF, NeDS")+policy+siptest.Profile("phones", numbers,
			"filterCriteria: [{priority: 1, server: {role: NeDS}, when: {methods: [INVITE], sessionCases: [TerminatingRegistered]}}]"))
		var phones []*sim.Agent
		for _, number := range numbers {
			phones = append(phones, l.register(number))
		}
		l.measure(func(i int) (*sim.Agent, *message.Message) {
			phone := phones[i%chainPhones]
			return phone, phone.NewInvite("tel:"+chainNumber(i+1), "tel:"+chainNumber(i))
		})
	})
}

func chainNumber(i int) string { return fmt.Sprint("+", 447700900100+i%chainPhones) }

// chainLoad is a router's process, and the agents that call through it.
type chainLoad struct {
	b       *testing.B
	stage   *sim.Stage
	router  netip.AddrPort
	process *os.Process
}

func newChainLoad(b *testing.B) *chainLoad {
	l := &chainLoad{b: b, stage: &sim.Stage{Clock: clock.System()}}
	b.Cleanup(l.stage.Close)
	return l
}

// addAgent returns one that rings and answers.
func (l *chainLoad) addAgent() *sim.Agent {
	sockets, err := transport.Listen([]transport.Listener{{Protocol: snapshot.UDP, Address: netip.MustParseAddrPort("127.0.0.1:0")}}, nil, logr.Discard())
	kubetest.Must(l.b, err)
	l.b.Cleanup(sockets.Close)
	agent := sim.NewAgent(l.stage, sockets)
	agent.OnCall = func(call *sim.Incoming) {
		call.Respond(180)
		call.Respond(200)
	}
	sockets.Serve(agent)
	return agent
}

func (l *chainLoad) startRouter(program, network string) {
	file := proctest.Write(l.b, "network.yaml", siptest.WithVersions(network))
	p := proctest.Prepare(l.b, program, "run", "-f", file, "--listen", "udp://127.0.0.1:0", "--dns", "127.0.0.1:1")
	p.Launch()
	p.Log.Await(l.b, "Loaded a snapshot")
	l.process, l.router = p.Command.Process, netip.MustParseAddrPort(p.Logged(`udp://([0-9.:]+)`))
}

func (l *chainLoad) register(number string) *sim.Agent {
	agent, status := l.addAgent(), make(chan int, 1)
	account := sim.Account{Identity: "sip:" + number + "@" + mobileDomain, Domain: mobileDomain, Username: number[1:], Password: siptest.Password}
	l.stage.Do(func() {
		agent.Register(account, l.router, 3600, func(final *message.Message) { status <- final.Status })
	})
	if got := <-status; got != 200 {
		l.b.Fatalf("registering got %d", got)
	}
	return agent
}

// measure requires every call to be answered and hung up.
func (l *chainLoad) measure(build func(i int) (*sim.Agent, *message.Message)) {
	var open sync.WaitGroup
	began, spent, placed := time.Now(), l.cpuTime(), 0
	end := func(final *message.Message) {
		if final.Status != 200 {
			l.b.Errorf("a %s got %d %s", final.Method, final.Status, final.Reason)
		}
		open.Done()
	}
	for ; l.b.Loop(); placed++ {
		time.Sleep(time.Duration(placed)*chainCallInterval - time.Since(began))
		open.Add(1)
		l.stage.Do(func() {
			var call *sim.Outgoing
			caller, invite := build(placed)
			call = caller.Call(invite, l.router, func(response *message.Message) {
				if response.Status == 200 {
					call.HangUp(end)
				} else if response.Status > 200 {
					end(response)
				}
			})
		})
	}
	open.Wait()
	l.b.ReportMetric(0, "ns/op")
	l.b.ReportMetric(float64((l.cpuTime()-spent).Microseconds())/float64(placed), "cpu-µs/call")
}

// cpuTime adds the process's user and system time, which Linux counts in hundredths of a second.
func (l *chainLoad) cpuTime() (sum time.Duration) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", l.process.Pid))
	kubetest.Must(l.b, err)
	for _, field := range strings.Fields(string(stat))[13:15] {
		ticks, err := strconv.Atoi(field)
		kubetest.Must(l.b, err)
		sum += time.Duration(ticks) * 10 * time.Millisecond
	}
	return sum
}
