package dataplane_test

import (
	"net"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"go.uber.org/goleak"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// unusedDNS keeps a router from reading the system's servers.
var unusedDNS = []string{"127.0.0.1:1"}

func TestARouterOnSocketsRoutesAndCounts(t *testing.T) {
	scscf, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = scscf.Close() }()
	registry := prometheus.NewRegistry()
	router, err := dataplane.Start(dataplane.Options{Listen: []string{"127.0.0.1:0"}, DNS: unusedDNS, Metrics: registry},
		siptest.Compile(t, siptest.Home("IBAS")), token.NewKeys())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = router.Close() }()
	exchange := func(want string) {
		t.Helper()
		request := "MESSAGE tel:+15550100 SIP/2.0\r\nVia: SIP/2.0/UDP x;rport;branch=z9hG4bK1\r\nf: <sip:a@x>;tag=1\r\nt: <sip:b@x>\r\ni: 1\r\nCSeq: 1 MESSAGE\r\n\r\n"
		_, _ = scscf.WriteToUDPAddrPort([]byte(request), router.Listeners()[0].Address)
		_ = scscf.SetReadDeadline(time.Now().Add(30 * time.Second))
		buffer := make([]byte, message.MaxSize)
		if length, err := scscf.Read(buffer); err != nil || !strings.HasPrefix(string(buffer), want) {
			t.Fatalf("got %q and %v, want %s", buffer[:length], err, want)
		}
	}
	exchange("SIP/2.0 403")
	routing := siptest.Compile(t, siptest.Home("NeDS")+siptest.Peer("scscf", "SCSCF", scscf.LocalAddr().String()))
	router.Apply(routing)
	exchange("MESSAGE ")
	err = testutil.GatherAndCompare(registry, strings.NewReader(`
# HELP tandem_decisions_total Routing decisions made by roles.
# TYPE tandem_decisions_total counter
tandem_decisions_total{outcome="try_ims",reason="no_policy",role="neds"} 1
# HELP tandem_peer_addresses A peer's addresses, by whether they have failed lately.
# TYPE tandem_peer_addresses gauge
tandem_peer_addresses{peer="scscf",state="down"} 0
tandem_peer_addresses{peer="scscf",state="up"} 1
# HELP tandem_snapshot_info The revision that new calls are routed by.
# TYPE tandem_snapshot_info gauge
tandem_snapshot_info{revision="`+routing.Revision+`"} 1
# HELP tandem_transactions SIP transactions in memory, with those that only wait for retransmissions.
# TYPE tandem_transactions gauge
tandem_transactions 2
`), "tandem_decisions_total", "tandem_peer_addresses", "tandem_snapshot_info", "tandem_transactions")
	if err != nil {
		t.Error(err)
	}
}

func TestARouterThatCannotStartSaysWhatToDo(t *testing.T) {
	for want, c := range map[string]struct {
		options    dataplane.Options
		advertised []string
	}{
		"advertises no IP address": {},
		"give --listen":            {advertised: []string{"advertisedAddress: 192.0.2.1:5060"}},
		"set advertisedAddress":    {options: dataplane.Options{Listen: []string{":0"}}},
		"--tls-key":                {options: dataplane.Options{Listen: []string{"tls://127.0.0.1:0"}, TLSCert: "x"}},
		"must be an IP address":    {options: dataplane.Options{Listen: []string{"127.0.0.1:0"}, DNS: []string{"dns.example"}}},
	} {
		_, err := dataplane.Start(c.options, siptest.Compile(t, siptest.Home("NeDS", c.advertised...)), token.NewKeys())
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}
