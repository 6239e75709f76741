package diameter

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

const (
	maxMessage        = 1 << 20
	noStateMaintained = 1
)

// Message is a request or an answer.
type Message struct {
	Application Application
	Command     Command
	AVPs        AVPs

	flags              uint8
	hopByHop, endToEnd uint32
}

// Node is a Diameter identity.
type Node struct{ Host, Realm string }

// sequence numbers this process's requests. It starts where no recent process's did (RFC 6733 §3, §8.8).
var sequence = func() *atomic.Uint64 {
	var start atomic.Uint64
	now := uint64(time.Now().Unix())
	start.Store(now<<32 | now&0xfff<<20 | rand.Uint64N(1<<20)) //nolint:gosec // it need only be unlikely to repeat
	return &start
}()

// Request returns a request of Cx or Sh, in a session of its own.
func (n Node) Request(application Application, command Command, realm string, avps ...*diam.AVP) *Message {
	id := sequence.Add(1)
	head := AVPs{
		sessionID.Of(fmt.Sprintf("%s;%d;%d", n.Host, id>>32, uint32(id))), application.avp(), authSessionState.Of(noStateMaintained),
		originHost.Of(n.Host), originRealm.Of(n.Realm), destinationRealm.Of(realm),
	}
	return &Message{
		Application: application, Command: command, AVPs: append(head, avps...),
		flags: diam.RequestFlag | diam.ProxiableFlag, endToEnd: uint32(id),
	}
}

func (n Node) baseRequest(command Command, avps ...*diam.AVP) *Message {
	id := uint32(sequence.Add(1))
	return &Message{
		Command: command, AVPs: append(AVPs{originHost.Of(n.Host), originRealm.Of(n.Realm)}, avps...),
		flags: diam.RequestFlag, hopByHop: id, endToEnd: id,
	}
}

func (n Node) answer(request *Message, result Result, avps ...*diam.AVP) *Message {
	answer := *request
	answer.flags &= diam.ProxiableFlag
	answer.AVPs = sessionID.find(request.AVPs)
	if result.IsProtocolError() {
		answer.flags |= diam.ErrorFlag
	} else if request.Application != base {
		answer.AVPs = append(answer.AVPs, request.Application.avp(), authSessionState.Of(noStateMaintained))
	}
	answer.AVPs = append(answer.AVPs, result.avp(), originHost.Of(n.Host), originRealm.Of(n.Realm))
	answer.AVPs = append(append(answer.AVPs, avps...), proxyInfo.find(request.AVPs)...)
	return &answer
}

func (a Application) avp() *diam.AVP {
	return vendorApplicationID.Of(vendorID.Of(vendor3GPP), authApplicationID.Of(uint32(a)))
}

// Origin returns who made the message.
func (m *Message) Origin() Node { return Node{originHost.In(m.AVPs), originRealm.In(m.AVPs)} }

// DestinationRealm returns where a request is going.
func (m *Message) DestinationRealm() string { return destinationRealm.In(m.AVPs) }

// Addressed returns the request as it is sent from a host to a realm.
func (m *Message) Addressed(host, realm string) *Message {
	addressed := *m
	addressed.AVPs = slices.Clone(m.AVPs)
	for i, avp := range m.AVPs {
		switch avp.Code {
		case originHost.code:
			addressed.AVPs[i] = originHost.Of(host)
		case destinationRealm.code:
			addressed.AVPs[i] = destinationRealm.Of(realm)
		}
	}
	return &addressed
}

// Again returns the request marked as a possible duplicate, for another peer.
func (m *Message) Again() *Message {
	again := *m
	again.flags |= diam.RetransmittedFlag
	return &again
}

func (m *Message) isRequest() bool { return m.flags&diam.RequestFlag != 0 }

func (m *Message) encode() []byte {
	body := (&diam.GroupedAVP{AVP: m.AVPs}).Serialize()
	header := diam.Header{
		Version: 1, MessageLength: uint32(diam.HeaderLength + len(body)), CommandFlags: m.flags,
		CommandCode: uint32(m.Command), ApplicationID: uint32(m.Application), HopByHopID: m.hopByHop, EndToEndID: m.endToEnd,
	}
	return append(header.Serialize(), body...)
}

// readMessage fails only where the stream has lost its framing. A message whose attributes cannot be told
// apart is returned with none, so that it alone fails.
func readMessage(stream io.Reader) (*Message, error) {
	data := make([]byte, diam.HeaderLength)
	if _, err := io.ReadFull(stream, data); err != nil {
		return nil, err
	}
	header, err := diam.DecodeHeader(data)
	if err != nil {
		return nil, err
	}
	if header.Version != 1 || header.MessageLength < diam.HeaderLength || header.MessageLength > maxMessage {
		return nil, fmt.Errorf("the peer sent what is not Diameter, or is too long: version %d, %d bytes", header.Version, header.MessageLength)
	}
	data = make([]byte, header.MessageLength-diam.HeaderLength)
	if _, err := io.ReadFull(stream, data); err != nil {
		return nil, err
	}
	avps, _ := decodeAVPs(data)
	return &Message{
		Application: Application(header.ApplicationID), Command: Command(header.CommandCode), AVPs: avps,
		flags: header.CommandFlags, hopByHop: header.HopByHopID, endToEnd: header.EndToEndID,
	}, nil
}
