package hss

import (
	"errors"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

// deliver sends a request to one peer. It tries the configured realm first, since an agent's own is not the HSS's, and
// then the one that the peer gave with its capabilities.
func (c *Client) deliver(l *link, request *diameter.Message, deadline time.Time, done func(*diameter.Message, error)) {
	send := func(realm string, then func(*diameter.Message, error)) {
		l.Ask(request.Addressed(l.Self.Host, realm), time.Until(deadline), then)
	}
	if l.inOwnRealm.Load() {
		send(l.Peer.Realm, done)
		return
	}
	conclude := func(answer *diameter.Message, err error) {
		if err == nil && isUndelivered(answer) {
			c.reportUndelivered(l, answer.Result())
		}
		done(answer, err)
	}
	send(c.config.Realm, func(answer *diameter.Message, err error) {
		if err != nil || !isUndelivered(answer) || strings.EqualFold(l.Peer.Realm, c.config.Realm) {
			conclude(answer, err)
			return
		}
		send(l.Peer.Realm, func(answer *diameter.Message, err error) {
			if err == nil && !answer.Result().IsProtocolError() {
				c.adoptRealm(l)
			}
			conclude(answer, err)
		})
	})
}

func isUndelivered(answer *diameter.Message) bool {
	return answer.Result() == diameter.UnableToDeliver || answer.Result() == diameter.RealmNotServed
}

func (c *Client) adoptRealm(l *link) {
	known := l.inOwnRealm.Swap(true)
	if !known {
		c.log.Info("the HSS is not in the IMSNetwork's hss.realm, so requests go to its own", "host", l.Peer.Host, "realm", l.Peer.Realm)
	}
}

func (c *Client) reportUndelivered(l *link, result diameter.Result) {
	l.reportUndelivered.Do(func() {
		c.log.Error(errors.New(result.String()), "this peer cannot deliver requests to an HSS, so they fail: check the IMSNetwork's hss.realm, and the peer's routes",
			"host", l.Peer.Host, "realm", c.config.Realm)
	})
}
