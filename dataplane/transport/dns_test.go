package transport

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

var zone = []string{
	`full.example. 300 NAPTR 10 1 "s" "SIPS+D2T" "" _sips._tcp.full.example.`,
	`full.example. 300 NAPTR 30 1 "s" "SIP+D2U" "" _sip._udp.full.example.`,
	`full.example. 300 NAPTR 20 1 "S" "sip+d2t" "" elsewhere.example.`,
	`full.example. 300 A 192.0.2.9`,
	`_sips._tcp.full.example. 300 SRV 1 1 5061 a.example.`,
	`_sip._udp.full.example. 300 SRV 1 1 5062 a.example.`,
	`elsewhere.example. 60 SRV 2 0 5064 b.example.`,
	`elsewhere.example. 300 SRV 1 7 5063 a.example.`,
	`_sip._tcp.srv.example. 300 SRV 1 1 5065 a.example.`,
	`a.example. 300 A 192.0.2.1`,
	`b.example. 300 AAAA 2001:db8::2`,
	`store.example. 300 A 127.0.0.2`, // refuses, so that the next is tried
	`store.example. 300 A 127.0.0.1`,
}

// serveZone starts a DNS server on loopback. A broken one fails every question.
func serveZone(t *testing.T, broken bool) string {
	t.Helper()
	started := make(chan struct{})
	server := &dns.Server{PacketConn: must(net.ListenPacket("udp", "127.0.0.1:0")), NotifyStartedFunc: func() { close(started) }}
	server.Handler = dns.HandlerFunc(func(w dns.ResponseWriter, question *dns.Msg) {
		reply := new(dns.Msg).SetReply(question)
		for _, line := range zone {
			if record := must(dns.NewRR(line)); record.Header().Name == question.Question[0].Name && record.Header().Rrtype == question.Question[0].Qtype {
				reply.Answer = append(reply.Answer, record)
			}
		}
		if broken {
			reply = new(dns.Msg).SetRcode(question, dns.RcodeServerFailure)
		}
		_ = w.WriteMsg(reply)
	})
	go func() { _ = server.ActivateAndServe() }()
	<-started
	t.Cleanup(func() { _ = server.Shutdown() })
	return server.PacketConn.LocalAddr().String()
}

func resolve(t *testing.T, query Query, servers ...string) Answer {
	t.Helper()
	resolver := must(NewDNS(servers, must(ParseListeners("127.0.0.1:5060"))))
	defer resolver.Close()
	answers := make(chan Answer, 1)
	resolver.Resolve(query, func(answer Answer) { answers <- answer })
	return await(t, answers)
}

func TestNamesAreResolvedByNAPTRThenSRVThenAddress(t *testing.T) {
	broken, working := serveZone(t, true), serveZone(t, false)
	for query, want := range map[Query]string{
		{Host: "full.example"}:                         "[{TCP [192.0.2.1:5063] 1 7} {TCP [[2001:db8::2]:5064] 2 0}]",
		{Host: "full.example", Protocol: snapshot.UDP}: "[{UDP [192.0.2.1:5062] 1 1}]",
		{Host: "full.example", Port: 5070}:             "[{UDP [192.0.2.9:5070] 0 1}]",
		{Host: "srv.example"}:                          "[{TCP [192.0.2.1:5065] 1 1}]",
		{Host: "a.example"}:                            "[{UDP [192.0.2.1:5060] 0 1}]",
		{Host: "a.example", Protocol: snapshot.TLS}:    "[{TLS [192.0.2.1:5061] 0 1}]",
		{Host: "absent.example"}:                       "[]",
	} {
		if answer := resolve(t, query, broken, working); fmt.Sprint(answer.Servers) != want || answer.Err != nil {
			t.Errorf("%+v gave %+v, want %s", query, answer, want)
		}
	}
	if ttl := resolve(t, Query{Host: "full.example"}, working).TTL; ttl != time.Minute {
		t.Errorf("the TTL is %s and not the shortest record's", ttl)
	}
}

func TestAFailingServerIsAnErrorAndNotAMissingName(t *testing.T) {
	if answer := resolve(t, Query{Host: "a.example"}, serveZone(t, true)); answer.Err == nil || !strings.Contains(answer.Err.Error(), "SERVFAIL") {
		t.Errorf("got %+v", answer)
	}
}
