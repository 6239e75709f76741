package labhss

import (
	"context"
	"maps"
	"net"
	"path"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

// Personality is a real HSS that the stand-in can imitate, faults included.
type Personality string

// The personalities.
const (
	Open5GS Personality = "Open5GS"
	PyHSS   Personality = "PyHSS"
)

// Settings are those of a real HSS that its clients can notice.
type Settings struct {
	Personality Personality
	// Realm is the HSS's own.
	Realm string
	// Peers are the identities that Open5GS admits, where a star stands for any text. PyHSS admits anyone.
	Peers []string
	// Pool is the S-CSCF that PyHSS names where none is assigned.
	Pool string
	// BehindAgent hides the HSS's capabilities, as a Diameter agent in front of it does.
	BehindAgent bool
	// Release102 adds the faults of PyHSS 1.0.2, which docker_open5gs pins.
	Release102 bool
	// LacksShTemplate makes PyHSS leave a UDR about a subscriber unanswered.
	LacksShTemplate bool
}

var unanswered diameter.Result

type imitation struct {
	Settings
	capabilities diameter.Capabilities
	// answer is called with the HSS's mutex held. Where it returns no result, the request is left unanswered.
	answer func(request *diameter.Message, user hss.User) (diameter.Result, diameter.AVPs)
	// connected has the latest socket of each peer.
	connected map[string]net.Conn
}

// Imitate makes the HSS behave over Diameter as a real one does. Call it before serving. A subscriber's IMSI is
// the user part of Private, and their MSISDN is their first tel URI. The other public identities are not used.
func (h *HSS) Imitate(settings Settings) *HSS {
	h.imitation = &imitation{Settings: settings, connected: map[string]net.Conn{}}
	if settings.Personality == Open5GS {
		h.imitation.capabilities = diameter.Capabilities{Product: "freediameter", Applications: []diameter.Application{cx.Application}}
		h.imitation.answer = (&open5GS{HSS: h, privates: map[string]*privateIdentity{}, publics: map[string]*publicIdentity{}, visited: map[*Subscriber]string{}}).answer
	} else {
		h.imitation.capabilities = diameter.Capabilities{Product: "pyHSS", Applications: []diameter.Application{cx.Application, sh.Application}}
		h.imitation.answer = pyHSS{h}.answer
	}
	if settings.BehindAgent {
		h.imitation.capabilities = diameter.Tandem(cx.Application, sh.Application)
	}
	return h
}

func (h *HSS) serveAsImitation(ctx context.Context, socket net.Conn) {
	keepOpen := context.AfterFunc(ctx, func() { socket.Close() })
	if h.imitation.Personality == PyHSS && !h.imitation.BehindAgent {
		socket = &forgetful{Conn: socket, firstOnly: h.imitation.Release102}
	}
	defer h.release(socket)
	self := diameter.Identity{Host: "hss." + h.imitation.Realm, Realm: h.imitation.Realm}
	conn, err := h.imitation.capabilities.Accept(socket, self, func(peer diameter.Identity) diameter.Result { return h.admit(peer.Host, socket) })
	keepOpen()
	if err != nil {
		return
	}
	_ = conn.Serve(ctx, watchdog, func(request *diameter.Message) {
		h.mutex.Lock()
		defer h.mutex.Unlock()
		// PyHSS ignores a connection once a later one has had the same identity.
		if h.imitation.connected[conn.Peer.Host] == socket {
			result, avps := h.imitation.answer(request, userIn(request.AVPs))
			if result != unanswered {
				conn.Answer(request, result, avps...)
			}
		}
	})
}

func (h *HSS) release(socket net.Conn) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	maps.DeleteFunc(h.imitation.connected, func(_ string, latest net.Conn) bool { return latest == socket })
}

func (h *HSS) admit(host string, socket net.Conn) diameter.Result {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	matches := func(pattern string) bool {
		matched, _ := path.Match(pattern, host)
		return matched
	}
	switch i := h.imitation; {
	case i.Personality == PyHSS:
	case !slices.ContainsFunc(i.Peers, matches):
		return diameter.UnknownPeer
	case i.connected[host] != nil:
		return diameter.UnableToComply
	}
	h.imitation.connected[host] = socket
	return diameter.Success
}

func (s *Subscriber) imsi() string {
	imsi, _, _ := strings.Cut(s.Private, "@")
	return imsi
}

func (s *Subscriber) msisdn() string {
	for _, public := range s.Public {
		if number, isTel := strings.CutPrefix(public, "tel:"); isTel {
			return strings.TrimPrefix(number, "+")
		}
	}
	return ""
}

// with returns the subscriber who has a key, or nil.
func (h *HSS) with(key func(*Subscriber) string, value string) *Subscriber {
	for _, s := range h.byPrivate {
		if value != "" && key(s) == value {
			return s
		}
	}
	return nil
}

// akaAnswer answers an MAR with a subscriber's next vector.
func (s *Subscriber) akaAnswer(user hss.User, asked diameter.AVPs) (diameter.Result, diameter.AVPs) {
	vector, err := s.nextVector(resyncIn(asked))
	if err != nil {
		return cx.SchemeNotSupported, nil
	}
	return authenticationAnswer(user, vectorItem(hss.Vector{AKA: vector}))
}

// forgetful reads as PyHSS does: 8,192 bytes at a time, and a message that a read cuts is lost with all after it.
type forgetful struct {
	net.Conn
	// firstOnly loses all but the first message of a read.
	firstOnly bool
	whole     []byte
}

func (f *forgetful) Read(into []byte) (int, error) {
	const headerSize = 20
	for len(f.whole) == 0 {
		chunk := make([]byte, 8192)
		n, err := f.Conn.Read(chunk)
		if err != nil {
			return 0, err
		}
		for chunk = chunk[:n]; len(chunk) >= headerSize && chunk[0] == 1; {
			size := int(chunk[1])<<16 | int(chunk[2])<<8 | int(chunk[3])
			if size < headerSize || size > len(chunk) {
				break
			}
			f.whole, chunk = append(f.whole, chunk[:size]...), chunk[size:]
			if f.firstOnly {
				break
			}
		}
	}
	n := copy(into, f.whole)
	f.whole = f.whole[n:]
	return n, nil
}
