package diameter

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

const (
	// maxMessage is the most that we read, and maxLength the most that a header can state.
	maxMessage = 1 << 20
	maxLength  = 1<<24 - 1
)

// Message is a request or an answer.
type Message struct {
	Application ApplicationID
	Command     Command
	AVPs        AVPs

	flags              uint8
	hopByHop, endToEnd uint32
}

// Identity names a Diameter node.
type Identity struct {
	Host  string `json:"host,omitempty"`
	Realm string `json:"realm"`
}

// sequence numbers this process's requests. It starts where no recent process's did (RFC 6733 §3, §8.8).
var sequence = func() *atomic.Uint64 {
	var start atomic.Uint64
	now := uint64(time.Now().Unix() & math.MaxUint32)
	start.Store(now<<32 | now&0xfff<<20 | rand.Uint64N(1<<20)) //nolint:gosec // it need only be unlikely to repeat
	return &start
}()

// nextIdentifier returns a Hop-by-Hop or End-to-End Identifier, which wraps round.
func nextIdentifier() uint32 { return uint32(sequence.Add(1) & math.MaxUint32) }

// Request returns a request in a session of its own.
func (origin Identity) Request(application Application, command Command, realm string, avps ...*diam.AVP) *Message {
	number := sequence.Add(1)
	session := Session{ID: origin.sessionID(number), Destination: Identity{Realm: realm}}
	return origin.request(session, application, command, uint32(number&math.MaxUint32), avps)
}

func (origin Identity) request(session Session, application Application, command Command, endToEnd uint32, avps AVPs) *Message {
	head := slices.Concat(AVPs{sessionID.Of(session.ID)}, application.avps(), origin.avps())
	head = append(head, destinationRealm.Of(session.Destination.Realm))
	if session.Destination.Host != "" {
		head = append(head, DestinationHost.Of(session.Destination.Host))
	}
	for _, value := range session.Class {
		head = append(head, class.Of(string(value)))
	}
	return &Message{
		Application: application.ID, Command: command, AVPs: append(head, avps...),
		flags: diam.RequestFlag | diam.ProxiableFlag, endToEnd: endToEnd,
	}
}

func (origin Identity) baseRequest(command Command, avps ...*diam.AVP) *Message {
	id := nextIdentifier()
	return &Message{Command: command, AVPs: append(origin.avps(), avps...), flags: diam.RequestFlag, hopByHop: id, endToEnd: id}
}

func (origin Identity) answer(request *Message, application Application, result Result, avps ...*diam.AVP) *Message {
	answer := *request
	answer.flags &= diam.ProxiableFlag
	answer.AVPs = sessionID.find(request.AVPs)
	if result.IsProtocolError() {
		answer.flags |= diam.ErrorFlag
	} else {
		answer.AVPs = append(answer.AVPs, application.avps()...)
	}
	answer.AVPs = slices.Concat(answer.AVPs, AVPs{result.avp(application.Vendor)}, origin.avps(), avps, proxyInfo.find(request.AVPs))
	return &answer
}

func (origin Identity) avps() AVPs {
	return AVPs{originHost.Of(origin.Host), originRealm.Of(origin.Realm)}
}

// SessionID returns the ID of the session that the message belongs to.
func (m *Message) SessionID() string { return sessionID.In(m.AVPs) }

// Origin returns who made the message.
func (m *Message) Origin() Identity { return Identity{originHost.In(m.AVPs), originRealm.In(m.AVPs)} }

// DestinationHost returns the only node that may take a request, or "".
func (m *Message) DestinationHost() string { return DestinationHost.In(m.AVPs) }

// DestinationRealm returns where a request is going.
func (m *Message) DestinationRealm() string { return destinationRealm.In(m.AVPs) }

// Addressed returns the request as it is sent from a host to a realm.
func (m *Message) Addressed(host, realm string) *Message {
	addressed := *m
	addressed.AVPs = slices.Clone(m.AVPs)
	for i, avp := range m.AVPs {
		switch {
		case originHost.is(avp):
			addressed.AVPs[i] = originHost.Of(host)
		case destinationRealm.is(avp):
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

// encode returns nil for a message that is too long for its header.
func (m *Message) encode() []byte {
	body := (&diam.GroupedAVP{AVP: m.AVPs}).Serialize()
	length := diam.HeaderLength + len(body)
	if length > maxLength {
		return nil
	}
	header := diam.Header{
		Version: 1, MessageLength: uint32(length & maxLength), CommandFlags: m.flags,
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
		Application: ApplicationID(header.ApplicationID), Command: Command(header.CommandCode), AVPs: avps,
		flags: header.CommandFlags, hopByHop: header.HopByHopID, endToEnd: header.EndToEndID,
	}, nil
}
