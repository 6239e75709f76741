//go:build bench

package bench

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/certtest"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	abuseTime = 20 * time.Second
	// abuseMemory is the pod's limit, of which the operator would give GOMEMLIMIT nine tenths.
	abuseMemory = 512
	secureAt    = "127.0.0.1:15061"
	subscriber  = "+447700900101"
)

// stranger connects from one of many loopback addresses that are no peer's.
func stranger(b *testing.B, network string, n int) net.Conn {
	ip := net.IPv4(127, 1, byte(n>>8), byte(n))
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: ip}, Timeout: 10 * time.Second}
	if network == "udp" {
		dialer.LocalAddr = &net.UDPAddr{IP: ip}
	}
	to := proxyAt
	if network == "tls" {
		network, to = "tcp", secureAt
	}
	conn, err := dialer.Dial(network, to)
	kubetest.Must(b, err)
	b.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(abuseTime))
	return conn
}

func request(method string, n int, headers string) []byte {
	return fmt.Appendf(nil, "%[1]s sip:ims.home.example SIP/2.0\r\nVia: SIP/2.0/UDP 127.1.0.1;rport;branch=z9hG4bK%[2]d\r\n"+
		"From: <sip:%[3]s@ims.home.example>;tag=1\r\nTo: <sip:%[3]s@ims.home.example>\r\nCall-ID: %[2]d\r\nCSeq: 1 %[1]s\r\n"+
		"Contact: <sip:127.1.0.1>\r\n%[4]sContent-Length: 0\r\n\r\n", method, n, subscriber, headers)
}

// flood sends requests at a rate from a number of sources, which never read the answers.
func flood(network, method string, sources, perSecond int, headers string) func(*testing.B) {
	return func(b *testing.B) {
		conns := make([]net.Conn, sources)
		for i := range conns {
			conns[i] = stranger(b, network, i)
		}
		for n, began := 0, time.Now(); time.Since(began) < abuseTime; n++ {
			time.Sleep(time.Until(began.Add(time.Duration(n) * time.Second / time.Duration(perSecond))))
			_, _ = conns[n%sources].Write(request(method, n, headers)) // the router may hang up
		}
	}
}

// hold opens more connections than are allowed, and sends the same on each.
func hold(network, text string) func(*testing.B) {
	return func(b *testing.B) {
		for n := range 12000 {
			_, _ = stranger(b, network, n%100).Write([]byte(text)) // the router may hang up
		}
	}
}

// handshakes opens more connections than are allowed, and begins a TLS handshake on each. Sending the same
// greeting costs the stranger nothing.
func handshakes(b *testing.B) {
	near, far := net.Pipe()
	go func() { _ = tls.Client(near, &tls.Config{ServerName: "x", MinVersion: tls.VersionTLS12}).Handshake() }()
	greeting := make([]byte, 8192)
	length, err := far.Read(greeting)
	kubetest.Must(b, errors.Join(err, far.Close()))
	for n := range 12000 {
		_, _ = stranger(b, "tls", n%100).Write(greeting[:length]) // the router may hang up
	}
}

// endlessHandshakes sends most of the longest greeting that TLS allows.
func endlessHandshakes(b *testing.B) {
	const record, greeting = "\x16\x03\x01\x40\x00", "\x01\x00\xff\xff"
	filler := strings.Repeat("x", 16<<10)
	hold("tls", record+greeting+filler[len(greeting):]+strings.Repeat(record+filler, 3))(b)
}

// secureConnections finishes its handshakes, and then sends each text in as few records as TLS allows.
func secureConnections(texts ...string) func(*testing.B) {
	config := &tls.Config{InsecureSkipVerify: true, CurvePreferences: []tls.CurveID{tls.X25519}, DynamicRecordSizingDisabled: true}
	return func(b *testing.B) {
		for n := range 12000 {
			conn := tls.Client(stranger(b, "tls", n%100), config)
			for _, text := range texts {
				_, _ = conn.Write([]byte(text)) // the router may hang up
			}
		}
	}
}

// together runs two abuses at once.
func together(one, other func(*testing.B)) func(*testing.B) {
	return func(b *testing.B) {
		var running sync.WaitGroup
		defer running.Wait()
		running.Go(func() { one(b) })
		other(b)
	}
}

func unfinished(size int) string { return "INVITE sip:x SIP/2.0\r\nX: " + strings.Repeat("y", size) }

// echoing returns a header that the answer must repeat.
func echoing(size int) string { return "Via: SIP/2.0/UDP " + strings.Repeat("x", size) + "\r\n" }

// BenchmarkAbuse has a peer's calls go on, with none failing, while strangers try each limit.
func BenchmarkAbuse(b *testing.B) {
	echoed, folded := echoing(60000), "X: y\r\n"+strings.Repeat(" y\r\n", 15000)
	fullestTLS := secureConnections(string(request("INVITE", 0, echoing(7500))), unfinished(6000))
	for name, abuse := range map[string]func(*testing.B){
		"huge_messages":             flood("udp", "REGISTER", 100, 500, echoed),
		"too_many_headers":          flood("udp", "INVITE", 100, 500, strings.Repeat("X: y\r\n", 10000)),
		"folded_headers":            flood("udp", "INVITE", 100, 1000, folded),
		"folded_on_connections":     flood("tcp", "INVITE", 200, 5000, folded),
		"unclosed_brackets":         flood("udp", "INVITE", 100, 1000, "Route: "+strings.Repeat("<", 60000)+",x\r\n"),
		"too_many_parameters":       flood("udp", "REGISTER", 100, 1000, "Contact: <sip:x>"+strings.Repeat(";<", 30000)+"\r\n"),
		"most_parameters":           flood("udp", "REGISTER", 100, 10000, "Contact: <sip:x>"+strings.Repeat(";a", 4000)+"\r\n"),
		"too_many_routes":           flood("udp", "INVITE", 100, 1000, "Route: "+strings.Repeat("<sip:x>,", 7500)+"<sip:x>\r\n"),
		"flood_of_malformed":        flood("udp", "INVITE", 10000, 30000, "no colon\r\n"),
		"endless_messages":          hold("tcp", "INVITE sip:x SIP/2.0\r\n"+strings.Repeat("X: y\r\n", 20000)),
		"slow_connections":          hold("tcp", unfinished(60000)),
		"idle_connections":          hold("tcp", ""),
		"deaf_connections":          flood("tcp", "INVITE", 200, 1000, echoed),
		"tls_handshakes":            handshakes,
		"endless_handshakes":        endlessHandshakes,
		"slow_tls_connections":      secureConnections(unfinished(6000)),
		"largest_tls_records":       secureConnections(unfinished(16000)),
		"fullest_tls_buffers":       fullestTLS,
		"fullest_plain_buffers":     hold("tcp", string(request("INVITE", 0, echoing(7500)))+unfinished(6000)),
		"connections_and_floods":    together(fullestTLS, flood("udp", "REGISTER", 100, 500, echoed)),
		"flood_on_many_connections": flood("tcp", "REGISTER", 5000, 60000, ""),
		"flood_from_many":           flood("udp", "INVITE", 10000, 30000, ""),
		"flood_of_registers":        flood("udp", "REGISTER", 10000, 30000, ""),
		"flood_from_just_one":       flood("udp", "REGISTER", 1, 30000, ""),
	} {
		b.Run(name, func(b *testing.B) {
			files := certtest.Authority(b).Issue(b, "127.0.0.1")
			r := start(b, setup{
				flags: []string{"--listen", "tls://" + secureAt, "--tls-cert", files.Certificate, "--tls-key", files.Key},
				role:  "vcscf", memoryLimit: fmt.Sprint(abuseMemory*9/10, "MiB"),
				edits: []string{"roles: [", "roles: [PCSCF, SCSCF, ", `homePrefixes: ["+447700900"]`, `homePrefixes: ["+4477009001"]`, "emergency: true", `routes: [{prefix: "+"}]`},
				more:  siptest.Profile("all", []string{subscriber}),
			})
			defer r.stop()
			caller := r.dial(calls{rate: 50, seconds: int(abuseTime.Seconds())})
			abuse(b)
			r.completeAll(caller)
			b.ReportMetric(r.metric(`tandem_refused_messages_total{reason="overload"`), "shed")
			b.ReportMetric(caller.statistic("Retransmissions(C)"), "repeats")
			peak := r.peakMebibytes()
			b.ReportMetric(peak, "peak-MiB")
			if peak > abuseMemory {
				b.Errorf("the router took %.0f MiB of %d", peak, abuseMemory)
			}
		})
	}
}
