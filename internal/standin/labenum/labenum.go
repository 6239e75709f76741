// Package labenum is a stand-in ENUM server for labs and tests.
package labenum

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/miekg/dns"
)

// TTL is how many seconds every answer and denial holds for.
const TTL = 60

// Record is a NAPTR record.
type Record struct {
	// Owner is a number with its plus, or a domain name with its final dot.
	Owner             string
	Order, Preference uint16
	// Expression is as it is on the wire, with single backslashes.
	Flags, Service, Expression string
	// Replacement is where a non-terminal record leads.
	Replacement string
}

// SIP returns the record that gives a number a SIP URI.
func SIP(number, uri string) Record {
	return Record{Owner: number, Flags: "u", Service: "E2U+sip", Expression: "!^.*$!" + strings.ReplaceAll(uri, "!", `\!`) + "!"}
}

// Ported returns the record of a number that has moved to the network behind a routing number.
func Ported(number, routingNumber string) Record {
	return Record{Owner: number, Flags: "u", Service: "E2U+pstn:tel", Expression: `!^(.*)$!tel:\1;npdi;rn=` + routingNumber + "!"}
}

// Server answers over UDP and TCP.
type Server struct {
	suffix    string
	servers   [2]*dns.Server
	records   atomic.Pointer[[]Record]
	silent    atomic.Bool
	questions atomic.Int64
	running   sync.WaitGroup
}

// Listen starts a server for the numbers under a suffix.
func Listen(address, suffix string, records ...Record) (*Server, error) {
	packets, stream, err := listenTwice(address)
	if err != nil {
		return nil, fmt.Errorf("cannot start the lab's ENUM server: %w", err)
	}
	s := &Server{suffix: dns.Fqdn(suffix), servers: [2]*dns.Server{{PacketConn: packets}, {Listener: stream}}}
	s.Set(records...)
	for _, server := range s.servers {
		started := make(chan struct{})
		server.Handler, server.NotifyStartedFunc = dns.HandlerFunc(s.answer), func() { close(started) }
		s.running.Go(func() { _ = server.ActivateAndServe() })
		<-started
	}
	return s, nil
}

// listenTwice tries again where the system's choice of a UDP port is taken for TCP.
func listenTwice(address string) (packets net.PacketConn, stream net.Listener, err error) {
	for range 10 {
		if packets, err = net.ListenPacket("udp", address); err != nil {
			break
		}
		if stream, err = net.Listen("tcp", packets.LocalAddr().String()); err == nil {
			break
		}
		packets.Close()
	}
	return packets, stream, err
}

// Address returns the host and port that the server listens on.
func (s *Server) Address() string { return s.servers[0].PacketConn.LocalAddr().String() }

// Set replaces the records.
func (s *Server) Set(records ...Record) { s.records.Store(&records) }

// SetSilent makes the server ignore questions.
func (s *Server) SetSilent(silent bool) { s.silent.Store(silent) }

// Questions returns how many have arrived.
func (s *Server) Questions() int { return int(s.questions.Load()) }

// Close stops the server.
func (s *Server) Close() {
	for _, server := range s.servers {
		_ = server.Shutdown()
	}
	s.running.Wait()
}

func (s *Server) answer(w dns.ResponseWriter, query *dns.Msg) {
	s.questions.Add(1)
	if s.silent.Load() || len(query.Question) != 1 {
		return
	}
	question, reply := query.Question[0], new(dns.Msg).SetRcode(query, dns.RcodeNameError)
	reply.Authoritative = true
	for _, record := range *s.records.Load() {
		if !strings.EqualFold(s.nameOf(record.Owner), question.Name) {
			continue
		}
		reply.Rcode = dns.RcodeSuccess
		if question.Qtype == dns.TypeNAPTR {
			reply.Answer = append(reply.Answer, &dns.NAPTR{
				Hdr: header(question.Name, dns.TypeNAPTR), Order: record.Order, Preference: record.Preference, Flags: record.Flags,
				Service: record.Service, Regexp: strings.ReplaceAll(record.Expression, `\`, `\\`), Replacement: cmp.Or(record.Replacement, "."),
			})
		}
	}
	if len(reply.Answer) == 0 {
		reply.Ns = []dns.RR{&dns.SOA{Hdr: header(s.suffix, dns.TypeSOA), Ns: s.suffix, Mbox: s.suffix, Minttl: TTL}}
	}
	if w.LocalAddr().Network() == "udp" {
		reply.Truncate(dns.MinMsgSize)
	}
	_ = w.WriteMsg(reply)
}

func (s *Server) nameOf(owner string) string {
	number, isNumber := strings.CutPrefix(owner, "+")
	if !isNumber {
		return owner
	}
	labels := strings.Split(number, "")
	slices.Reverse(labels)
	return strings.Join(append(labels, s.suffix), ".")
}

func header(name string, kind uint16) dns.RR_Header {
	return dns.RR_Header{Name: name, Rrtype: kind, Class: dns.ClassINET, Ttl: TTL}
}
