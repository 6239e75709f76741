package e2e_test

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

const (
	inIMS = "sip:+447700900002@ims.home.example;user=phone"
	inCS  = "sip:996447700900002"

	offer = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 40000 RTP/AVP 0\r\n"
)

// scscf invokes NeDS, and answers the call when it is handed back.
type scscf struct {
	t      *testing.T
	socket net.PacketConn
	calls  int
}

func newSCSCF(t *testing.T) *scscf {
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	kubetest.Must(t, err)
	t.Cleanup(func() { socket.Close() })
	return &scscf{t: t, socket: socket}
}

// network returns resources that trust this S-CSCF, and try subscribers in the given order.
func (s *scscf) network(order string) string {
	return fmt.Sprintf(`apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec: {domain: ims.home.example, numbering: {countryCode: "44", homePrefixes: ["+447700900"]}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec: {roles: [NeDS]}
---
apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: scscf}
spec: {type: SCSCF, endpoints: [{uri: "sip:%s;transport=udp"}], failoverTimeout: 32s}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: default}
spec: {order: %s, timeout: 3m, csRouting: {prefix: "996"}}
`, s.socket.LocalAddr(), order)
}

// expectCall places a call, and requires it to come back for a Request-URI and be answered. It then hangs up,
// since a subscriber who is in a call gets the next in the same domain.
func (s *scscf) expectCall(router *process, uri string) {
	s.t.Helper()
	answer := s.ring(router, uri)()
	id, address := s.callID(), router.sipAddress()
	bye := []string{fmt.Sprintf("BYE sip:callee@%s SIP/2.0", s.socket.LocalAddr()), fmt.Sprintf("Via: SIP/2.0/UDP %s;branch=z9hG4bKbye%s", s.socket.LocalAddr(), id)}
	for _, line := range headers(answer, "Record-Route", "From", "To", "Call-ID") {
		bye = append(bye, strings.TrimPrefix(line, "Record-"))
	}
	s.send(address, append(bye, "CSeq: 2 BYE", "")...)
	s.send(address, slices.Concat([]string{"SIP/2.0 200 OK"}, headers(s.receive(id, "BYE "), "Via", "From", "To", "Call-ID", "CSeq"), []string{""})...)
	s.receive(id, "SIP/2.0 200")
}

func (s *scscf) callID() string { return fmt.Sprintf("call-%d-end", s.calls) }

func headers(lines []string, names ...string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		name, _, _ := strings.Cut(line, ":")
		return !slices.Contains(names, name)
	})
}

// ring places such a call, and leaves the answer for later.
func (s *scscf) ring(router *process, uri string) (pickUp func() []string) {
	s.t.Helper()
	s.calls++
	id, address := s.callID(), router.sipAddress()
	s.send(address,
		"INVITE "+inIMS+" SIP/2.0",
		fmt.Sprintf("Via: SIP/2.0/UDP %s;branch=z9hG4bK%s", s.socket.LocalAddr(), id),
		fmt.Sprintf("Route: <sip:neds@%s;lr>, <sip:odi@%s;lr>", address, s.socket.LocalAddr()),
		"Max-Forwards: 70", "From: <tel:+447700900001>;tag=caller", "To: <"+inIMS+">", "Call-ID: "+id, "CSeq: 1 INVITE",
		"Contact: <sip:caller@127.0.0.1>", "P-Served-User: <"+inIMS+">;sescase=term;regstate=reg",
		"Content-Type: application/sdp", fmt.Sprint("Content-Length: ", len(offer)), "", strings.TrimSuffix(offer, "\r\n"))

	invite := s.receive(id, "INVITE ")
	if !strings.HasPrefix(invite[0], "INVITE "+uri) {
		s.t.Fatalf("want a call for %s, got %s", uri, invite[0])
	}
	answer := []string{"SIP/2.0 200 OK", "To: <" + inIMS + ">;tag=callee", "Contact: <sip:callee@127.0.0.1>"}
	answer = append(answer, headers(invite, "Via", "Record-Route", "From", "Call-ID", "CSeq")...)
	return func() []string {
		s.send(address, append(answer, "Content-Length: 0", "")...)
		return s.receive(id, "SIP/2.0 200")
	}
}

func (s *scscf) send(address string, lines ...string) {
	s.t.Helper()
	to, err := net.ResolveUDPAddr("udp", address)
	kubetest.Must(s.t, err)
	_, err = s.socket.WriteTo([]byte(strings.Join(lines, "\r\n")+"\r\n"), to)
	kubetest.Must(s.t, err)
}

// receive returns the lines of a call's next message with this start. A refusal fails the test.
func (s *scscf) receive(id, start string) []string {
	s.t.Helper()
	kubetest.Must(s.t, s.socket.SetReadDeadline(time.Now().Add(time.Minute)))
	for buffer := make([]byte, 1<<16); ; {
		n, _, err := s.socket.ReadFrom(buffer)
		kubetest.Must(s.t, err)
		switch text := string(buffer[:n]); {
		case !strings.Contains(text, id):
		case strings.HasPrefix(text, start):
			return strings.Split(text, "\r\n")
		case strings.HasPrefix(text, "SIP/2.0 ") && !strings.HasPrefix(text, "SIP/2.0 1"):
			s.t.Fatalf("want %q, got:\n%s", start, text)
		}
	}
}
