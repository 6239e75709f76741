package dataplane_test

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func TestTheHEPCollectorChangesWithTheSnapshot(t *testing.T) {
	var sockets [3]*net.UDPConn
	for i := range sockets {
		var err error
		if sockets[i], err = net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}); err != nil {
			t.Fatal(err)
		}
		defer sockets[i].Close()
	}
	caller, first, second := sockets[0], sockets[1], sockets[2]
	router, err := dataplane.Start(dataplane.Options{Listen: []string{"127.0.0.1:0"}, DNS: unusedDNS}, siptest.Compile(t, siptest.Home("NeDS")), token.NewKeys())
	if err != nil {
		t.Fatal(err)
	}
	defer router.Close()
	expect := func(socket *net.UDPConn, start, callID string) {
		t.Helper()
		buffer := make([]byte, message.MaxSize)
		_ = socket.SetReadDeadline(time.Now().Add(30 * time.Second))
		if length, err := socket.Read(buffer); err != nil || !strings.HasPrefix(string(buffer), start) || !strings.Contains(string(buffer), callID) {
			t.Fatalf("got %q and %v, want %s of %s", buffer[:length], err, start, callID)
		}
	}
	// A collector that had been sent an earlier call would now read that first.
	for i, collector := range []*net.UDPConn{first, second, nil, first, second} {
		var fields []string
		if collector != nil {
			fields = append(fields, fmt.Sprintf("hep: {address: %q}", collector.LocalAddr()))
		}
		router.Apply(siptest.Compile(t, siptest.Home("NeDS", fields...)))
		callID := fmt.Sprint("call-", i)
		request := "MESSAGE tel:+15550100 SIP/2.0\r\nVia: SIP/2.0/UDP x;rport;branch=z9hG4bK1\r\nf: <sip:a@x>;tag=1\r\nt: <sip:b@x>\r\ni: " + callID + "\r\nCSeq: 1 MESSAGE\r\n\r\n"
		_, _ = caller.WriteToUDPAddrPort([]byte(request), router.Listeners()[0].Address)
		expect(caller, "SIP/2.0 403", callID)
		if collector != nil {
			expect(collector, "HEP3", callID)
			expect(collector, "HEP3", callID)
		}
	}
}
