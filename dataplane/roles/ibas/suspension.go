package ibas

import (
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// suspensionTTL is how long CS may keep a call that is to be resumed. It matches a proxy's Timer C.
const suspensionTTL = 3 * time.Minute

// suspension is what the rest of a chain of servers needs, and a gateway loses. It is a stored format.
type suspension struct {
	URI string `json:"uri"`
	// Calling is empty for a caller with no number.
	Calling string `json:"calling,omitempty"`
	// Headers holds the lines of each of suspendedHeaders that the request had.
	Headers map[string][]string `json:"headers"`
}

// suspendedHeaders say where the call is in its chain, whose it is, and how it got there. Privacy goes with
// the identity that it protects.
var suspendedHeaders = []string{
	message.Route, ims.ServedUser, ims.AssertedIdentity, "Privacy", ims.AssertedService, ims.AccessNetworkInfo,
	"P-Visited-Network-ID", ims.HistoryInfo, "Diversion",
}

// suspensionKey returns where a call is found again, or "" if nothing would tell it from another's.
func suspensionKey(calling, called, suffix string) string {
	switch {
	case suffix != "":
		return "ibas:suffix:" + suffix + ":" + called
	case calling != "":
		return "ibas:route:" + calling + ":" + called
	default:
		return ""
	}
}

func suspensionOf(facts *isc.Facts) suspension {
	s := suspension{URI: facts.Request.URI, Calling: facts.Calling, Headers: map[string][]string{}}
	for _, name := range suspendedHeaders {
		if facts.Request.Has(name) {
			s.Headers[name] = slices.Collect(facts.Request.Lines(name))
		}
	}
	return s
}

// restore puts a returning call back in its place. The rest, its SDP above all, stays the gateway's.
func (s *suspension) restore(request *message.Message) {
	request.URI = s.URI
	for _, name := range suspendedHeaders {
		lines := s.Headers[name]
		if lines == nil && (name == ims.AssertedIdentity || name == "Privacy") {
			continue // the gateway may know the caller better, or have been asked to hide them
		}
		request.Remove(name)
		for _, line := range lines {
			request.Append(name, line)
		}
	}
}
