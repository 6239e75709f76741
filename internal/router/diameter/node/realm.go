package node

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

// deliver sends a request to one peer. It tries the configured realm first, since an agent's own is not the server's, and
// then the one that the peer gave with its capabilities.
func (n *Node) deliver(p *peer, request *diameter.Message, deadline time.Time, done func(*diameter.Message, error)) {
	send := func(realm string, then func(*diameter.Message, error)) {
		p.Ask(request.Addressed(p.Self.Host, realm), time.Until(deadline), then)
	}
	// A server that is named has told us its realm.
	if request.DestinationHost() != "" {
		send(request.DestinationRealm(), done)
		return
	}
	if p.inOwnRealm.Load() {
		send(p.Peer.Realm, done)
		return
	}
	conclude := func(answer *diameter.Message, err error) {
		if err == nil && isUndelivered(answer) {
			n.reportUndelivered(p, answer.Result())
		}
		done(answer, err)
	}
	send(n.config.Realm, func(answer *diameter.Message, err error) {
		if err != nil || !isUndelivered(answer) || strings.EqualFold(p.Peer.Realm, n.config.Realm) {
			conclude(answer, err)
			return
		}
		send(p.Peer.Realm, func(answer *diameter.Message, err error) {
			if err == nil && !answer.Result().IsProtocolError() {
				n.adoptRealm(p)
			}
			conclude(answer, err)
		})
	})
}

func isUndelivered(answer *diameter.Message) bool {
	return answer.Result() == diameter.UnableToDeliver || answer.Result() == diameter.RealmNotServed
}

func (n *Node) adoptRealm(p *peer) {
	known := p.inOwnRealm.Swap(true)
	if !known {
		text := fmt.Sprintf("the %s is not in the IMSNetwork's %s.realm, so requests go to its own", n.config.ServerKind, n.config.Field)
		n.log.Info(text, "host", p.Peer.Host, "realm", p.Peer.Realm)
	}
}

func (n *Node) reportUndelivered(p *peer, result diameter.Result) {
	p.reportUndelivered.Do(func() {
		advice := fmt.Sprintf("this peer cannot deliver requests to the %s, so they fail: check the IMSNetwork's %s.realm, and the peer's routes",
			n.config.ServerKind, n.config.Field)
		n.log.Error(errors.New(result.String()), advice, "host", p.Peer.Host, "realm", n.config.Realm)
	})
}
