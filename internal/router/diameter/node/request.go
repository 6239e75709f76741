package node

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

var errNotConnected = errors.New("no connection that offers the application is up")

// Ask sends a request that belongs to no lasting session. It calls done exactly once and within the timeout, from any
// goroutine or before it returns. The error is nil if a server has answered, whatever its result.
func (n *Node) Ask(application diameter.Application, command diameter.Command, avps diameter.AVPs, done func(*diameter.Message, error)) {
	n.send(application, n.identity().Request(application, command, n.config.Realm, avps...), done)
}

// NewSession returns a session in which nothing has been sent yet. Its ID can thus be stored before a server uses it.
func (n *Node) NewSession() diameter.Session { return n.identity().NewSession(n.config.Realm) }

// AskIn is Ask in a session, which any node may have begun. It gives done the session to use from then on.
func (n *Node) AskIn(session diameter.Session, application diameter.Application, command diameter.Command, avps diameter.AVPs,
	done func(diameter.Session, *diameter.Message, error),
) {
	n.send(application, n.identity().RequestIn(session, application, command, avps...), func(answer *diameter.Message, err error) {
		if err != nil {
			done(session, nil, err)
			return
		}
		done(session.After(answer), answer, nil)
	})
}

// Terminate ends a session with a Session-Termination-Request, and calls done as Ask does.
func (n *Node) Terminate(session diameter.Session, application diameter.Application, cause diameter.TerminationCause, done func(*diameter.Message, error)) {
	n.send(application, n.identity().RequestIn(session, application, diameter.SessionTermination, cause.AVP()), done)
}

// identity is the preferred one. A request leaves with the Origin-Host of the connection that carries it.
func (n *Node) identity() diameter.Identity {
	return diameter.Identity{Host: n.hosts[0], Realm: n.config.OriginRealm}
}

func (n *Node) send(application diameter.Application, request *diameter.Message, done func(*diameter.Message, error)) {
	deadline := time.Now().Add(n.config.Timeout)
	n.startup.after(func() {
		peers := towards(request.DestinationHost(), n.candidates(application))
		n.tryEach(peers, request, deadline, errNotConnected, done)
	})
}

// candidates are in order of preference, but for those that have lately been silent.
func (n *Node) candidates(application diameter.Application) []*peer {
	var sound, suspect []*peer
	for i := range n.peers {
		switch p := n.peers[i].Load(); {
		case p == nil || !p.Offers(application):
		case p.Suspect():
			suspect = append(suspect, p)
		default:
			sound = append(sound, p)
		}
	}
	return append(sound, suspect...)
}

// towards narrows the candidates to a Destination-Host, if it is among them (RFC 6733 §6.1.5). Otherwise any of them
// may be an agent that reaches it, and one that is not must refuse the request.
func towards(host string, candidates []*peer) []*peer {
	isOther := func(p *peer) bool { return !strings.EqualFold(p.Peer.Host, host) }
	if host == "" {
		return candidates
	}
	if direct := slices.DeleteFunc(slices.Clone(candidates), isOther); len(direct) > 0 {
		return direct
	}
	return candidates
}

// tryEach gives each peer in turn an equal share of the time that is left, until one answers.
func (n *Node) tryEach(peers []*peer, request *diameter.Message, deadline time.Time, failure error, done func(*diameter.Message, error)) {
	left := time.Until(deadline)
	if len(peers) == 0 || left <= 0 {
		done(nil, failure)
		return
	}
	n.deliver(peers[0], request, time.Now().Add(left/time.Duration(len(peers))), func(answer *diameter.Message, err error) {
		if err == nil && answer.Result().IsProtocolError() {
			err = errors.New(answer.Result().String())
		}
		if err != nil {
			n.tryEach(peers[1:], request.Again(), deadline, fmt.Errorf("%.80q: %w", peers[0].Peer.Host, err), done)
			return
		}
		done(answer, nil)
	})
}
