package diameter

import (
	"crypto/rand"
	"fmt"
	"math"

	"github.com/fiorix/go-diameter/v4/diam"
)

// Session is all that one end needs to send another request in a session (RFC 6733 §8). Nothing else holds its
// state, so it can be stored, and another process can go on with it.
type Session struct {
	ID string `json:"id"`
	// Destination is the other end. It has no host until a server has accepted the session.
	Destination Identity `json:"destination"`
	// Class is the server's own state, which each later request must return to it (§8.20).
	Class [][]byte `json:"class,omitempty"`
}

// NewSession returns a session that any server of a realm may take. Its ID has a random end, because processes that
// share a configured identity and start together count through the same numbers.
func (origin Identity) NewSession(realm string) Session {
	return Session{ID: origin.sessionID(sequence.Add(1)) + ";" + rand.Text()[:12], Destination: Identity{Realm: realm}}
}

func (origin Identity) sessionID(number uint64) string {
	return fmt.Sprintf("%s;%d;%d", origin.Host, number>>32, number&math.MaxUint32)
}

// After returns the session as an answer leaves it. The first server to accept it keeps it.
func (s Session) After(answer *Message) Session {
	if !answer.Result().IsSuccess() {
		return s
	}
	if s.Destination.Host == "" {
		s.Destination = answer.Origin()
	}
	if values := class.All(answer.AVPs); values != nil {
		s.Class = nil
		for _, value := range values {
			s.Class = append(s.Class, []byte(value))
		}
	}
	return s
}

// RequestIn returns a request in a session.
func (origin Identity) RequestIn(session Session, application Application, command Command, avps ...*diam.AVP) *Message {
	return origin.request(session, application, command, nextIdentifier(), avps)
}

// TerminationCause is why a client ends a session (§8.15).
type TerminationCause uint32

// The causes.
const (
	Logout TerminationCause = 1
	// Administrative follows an Abort-Session-Request.
	Administrative TerminationCause = 4
)

// AVP returns the attribute that a Session-Termination-Request must have.
func (c TerminationCause) AVP() *diam.AVP { return terminationCause.Of(uint32(c)) }
