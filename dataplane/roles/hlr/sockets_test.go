package hlr_test

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/testing/ss7test"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/ss7/bearer"
	"github.com/tandem-ims/tandem/internal/wire/ss7/m3ua"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// example is the network that the docs start from, on a port that is free.
func example() (network, address string) {
	probe := must(net.Listen("tcp", "127.0.3.1:0"))
	defer func() { _ = probe.Close() }()
	address = probe.Addr().String()
	_, port, _ := net.SplitHostPort(address)
	return strings.Replace(string(must(os.ReadFile("../../../examples/cs-ingress.yaml"))), "12905", port, 1), address
}

func start(t testing.TB, network string) (*dataplane.Router, *prometheus.Registry, error) {
	registry := prometheus.NewRegistry()
	router, err := dataplane.Start(dataplane.Options{Listen: []string{"127.0.3.1:0"}, DNS: []string{"127.0.0.1:1"}, Metrics: registry},
		siptest.Compile(t, network), token.NewKeys())
	if err == nil {
		t.Cleanup(func() { _ = router.Close() })
	}
	return router, registry, err
}

func dial(t testing.TB, address string) net.Conn {
	socket := must((&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 3, 20)}}).Dial("tcp", address))
	t.Cleanup(func() { _ = socket.Close() })
	return socket
}

func TestARouterOnSocketsAnswersAcrossChangesAndCounts(t *testing.T) {
	network, address := example()
	router, registry, err := start(t, network)
	wiretest.Same(t, err, nil)
	if _, _, err := start(t, network); err == nil || !strings.Contains(err.Error(), "M3UA cannot listen") {
		t.Errorf("a second router on the same port starts with %v", err)
	}
	peer, question := ss7test.OnSocket(t, dial(t, address), true), ss7test.About("+61491570156", bearer.Speech)
	wiretest.Same(t, peer.Ask(question).URI, "sip:+61491570156@ims.gateway.example")
	router.Apply(siptest.Compile(t, strings.Replace(network, `"997"`, `"998"`, 1)))
	peer.Label.Origin = 101
	peer.Send(ss7test.Begin(question))
	peer.Label.Origin = 100
	wiretest.Same(t, peer.Ask(question).RoamingNumber.String(), "99861491570156")
	wiretest.Same(t, testutil.GatherAndCompare(registry, strings.NewReader(`
# HELP tandem_ss7_associations Active M3UA associations that lead to each SS7 peer.
# TYPE tandem_ss7_associations gauge
tandem_ss7_associations{peer="gmsc"} 1
# HELP tandem_ss7_refused_total SS7 connections and messages that were refused or dropped.
# TYPE tandem_ss7_refused_total counter
tandem_ss7_refused_total{reason="stranger"} 1
`), "tandem_ss7_associations", "tandem_ss7_refused_total"), nil)

	router.Apply(siptest.Compile(t, strings.Replace(network, "[HLR]", "[NeDS]", 1)))
	wiretest.Same(t, peer.Next(), nil)
	router.Apply(siptest.Compile(t, network))
	wiretest.Same(t, ss7test.OnSocket(t, dial(t, address), true).Ask(question).RoamingNumber.String(), "99761491570156")
}

// recording keeps what is written to a socket, once it is switched on.
type recording struct {
	net.Conn
	kept *bytes.Buffer
}

func (r *recording) Write(data []byte) (int, error) {
	if r.kept != nil {
		return r.kept.Write(data)
	}
	return r.Conn.Write(data)
}

// BenchmarkSendRoutingInfo asks a whole router over TCP about a million subscribers, with up to 100 questions
// in flight. With -cpu 1, the asking shares the one core.
func BenchmarkSendRoutingInfo(b *testing.B) {
	const window, batches = 100, 100
	network, address := example()
	_, _, err := start(b, strings.Replace(network, `subscribers: [{number: "+61491570156"}]`, `ranges: [{first: "+61400000000", last: "+61400999999"}]`, 1))
	wiretest.Same(b, err, nil)
	socket := &recording{Conn: dial(b, address)}
	peer := ss7test.OnSocket(b, socket, true)
	peer.Ask(ss7test.About("+61400000000", bearer.Speech))
	var questions [batches][]byte
	for i := range questions {
		socket.kept = &bytes.Buffer{}
		for j := range window {
			peer.Send(ss7test.Begin(ss7test.About(fmt.Sprintf("+61400%06d", (i*window+j)*97), bearer.Speech)))
		}
		questions[i] = socket.kept.Bytes()
	}
	answers, answered := bufio.NewReaderSize(socket, 64<<10), 0
	for b.Loop() {
		if answered%window == 0 {
			must(socket.Conn.Write(questions[answered/window%batches]))
		}
		answered++
		if !bytes.Contains(must(m3ua.Read(answers)), []byte("sip:+61400")) {
			b.Fatal("an answer has no URI")
		}
	}
	b.ReportMetric(float64(answered)/b.Elapsed().Seconds(), "answers/s")
}
