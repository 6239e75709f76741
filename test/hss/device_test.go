//go:build interop

package hss_test

import (
	"bufio"
	"io"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// maxDatagram is the size above which a request must go on TCP (RFC 3261 §18.1.1).
const maxDatagram = 1300

// device is a user agent on real sockets, which says yes to every request.
type device struct {
	t               *testing.T
	address, router netip.AddrPort
	socket          *net.UDPConn
	// requests are those that it has answered.
	requests, responses chan *message.Message
}

func newDevice(t *testing.T, address string) *device {
	t.Helper()
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort(address)))
	kubetest.Must(t, err)
	d := &device{
		t: t, address: netip.MustParseAddrPort(socket.LocalAddr().String()), socket: socket,
		requests: make(chan *message.Message, 256), responses: make(chan *message.Message, 256),
	}
	listener, err := net.Listen("tcp", d.address.String())
	kubetest.Must(t, err)
	t.Cleanup(func() {
		socket.Close()
		listener.Close()
	})
	go d.readDatagrams()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go d.readStream(conn)
		}
	}()
	return d
}

func (d *device) readDatagrams() {
	for {
		buffer := make([]byte, message.MaxSize)
		n, from, err := d.socket.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		d.take(buffer[:n], func(reply []byte) { _, _ = d.socket.WriteToUDPAddrPort(reply, from) })
	}
}

func (d *device) readStream(conn net.Conn) {
	defer conn.Close()
	reader := bufio.NewReader(conn)
	for head, length := "", 0; ; {
		line, err := reader.ReadString('\n')
		if err != nil {
			return
		}
		if value, found := strings.CutPrefix(line, "Content-Length:"); found {
			length, _ = strconv.Atoi(strings.TrimSpace(value))
		}
		head += line
		if line == "\r\n" {
			body := make([]byte, length)
			_, _ = io.ReadFull(reader, body)
			d.take(append([]byte(head), body...), func(reply []byte) { _, _ = conn.Write(reply) })
			head, length = "", 0
		}
	}
}

func (d *device) take(data []byte, reply func([]byte)) {
	m, fault := message.Parse(data)
	switch {
	case fault != nil:
	case !m.IsRequest():
		d.responses <- m
	case m.Method == message.Ack:
		d.requests <- m
	default:
		reply(sim.Reply(m, 200, "callee", d.address).AppendTo(nil))
		d.requests <- m
	}
}

func (d *device) send(request *message.Message) {
	d.t.Helper()
	via := " " + d.address.String() + ";rport;branch=z9hG4bK" + sim.NewID()
	if len(request.String()) <= maxDatagram {
		request.Prepend(message.Via, "SIP/2.0/UDP"+via)
		_, err := d.socket.WriteToUDPAddrPort(request.AppendTo(nil), d.router)
		kubetest.Must(d.t, err)
		return
	}
	conn, err := net.DialTCP("tcp", &net.TCPAddr{IP: d.address.Addr().AsSlice()}, net.TCPAddrFromAddrPort(d.router))
	kubetest.Must(d.t, err)
	d.t.Cleanup(func() { conn.Close() })
	go d.readStream(conn)
	request.Prepend(message.Via, "SIP/2.0/TCP"+via)
	_, err = conn.Write(request.AppendTo(nil))
	kubetest.Must(d.t, err)
}

func (d *device) next(from <-chan *message.Message, wanted func(*message.Message) bool) *message.Message {
	d.t.Helper()
	for {
		select {
		case m := <-from:
			if wanted(m) {
				return m
			}
		case <-time.After(time.Minute):
			d.t.Fatalf("%s has waited a minute for a message", d.address)
		}
	}
}

// expect sends a request, and checks its final response.
func (d *device) expect(status int, request *message.Message) *message.Message {
	d.t.Helper()
	d.send(request)
	response := d.next(d.responses, func(m *message.Message) bool {
		return m.Status >= 200 && m.CallID == request.CallID && m.Sequence == request.Sequence
	})
	if response.Status != status {
		d.t.Fatalf("want %d for:\n%s\ngot:\n%s", status, request, response)
	}
	return response
}

func (d *device) await(method string) *message.Message {
	d.t.Helper()
	return d.next(d.requests, func(m *message.Message) bool { return m.Method == method })
}

func (d *device) request(method, uri, from string) *message.Message {
	request := message.NewRequest(method, uri, "<"+from+">;tag="+sim.NewID(), "<"+uri+">", sim.NewID(), 1)
	request.Append(message.Contact, "<sip:"+d.address.String()+">")
	return request
}

func (d *device) invite(uri, from string) *message.Message {
	invite := d.request(message.Invite, uri, from)
	invite.Append(message.ContentType, "application/sdp")
	invite.Body = sim.AudioOffer(d.address.Addr())
	return invite
}

// call sets a call up and hangs up. It returns the INVITE as it arrived.
func (d *device) call(invite *message.Message, callee *device) *message.Message {
	d.t.Helper()
	dialog := sim.CallerDialog(d.expect(200, invite))
	arrived := callee.await(message.Invite)
	d.send(dialog.Request(message.Ack))
	callee.await(message.Ack)
	d.expect(200, dialog.Request(message.Bye))
	callee.await(message.Bye)
	return arrived
}
