package hss

import (
	"errors"
	"fmt"
	"time"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

var errNotConnected = errors.New("no connection that offers the application is up")

// ask sends a request to each HSS in turn until one answers it, and reads a successful answer.
func ask[T any](c *Client, application diameter.Application, command diameter.Command, avps diameter.AVPs,
	read func(diameter.AVPs) (T, error), done func(T, error),
) {
	self := diameter.Node{Host: c.hosts[0], Realm: c.config.OriginRealm}
	request, deadline := self.Request(application, command, c.config.Realm, avps...), time.Now().Add(c.config.Timeout)
	c.start.pass(func() {
		c.tryEach(c.candidates(application), request, deadline, errNotConnected, func(answer diameter.AVPs, err error) {
			var value T
			if err == nil {
				if value, err = read(answer); err != nil {
					err = fmt.Errorf("%w: %w", ErrBadProfile, err)
				}
			}
			done(value, err)
		})
	})
}

// candidates are in order of preference, but for those that have lately been silent.
func (c *Client) candidates(application diameter.Application) []*link {
	var sound, suspect []*link
	for i := range c.links {
		switch l := c.links[i].Load(); {
		case l == nil || !l.Offers(application):
		case l.Suspect():
			suspect = append(suspect, l)
		default:
			sound = append(sound, l)
		}
	}
	return append(sound, suspect...)
}

func (c *Client) tryEach(links []*link, request *diameter.Message, deadline time.Time, failure error, done func(diameter.AVPs, error)) {
	left := time.Until(deadline)
	if len(links) == 0 || left <= 0 {
		done(nil, fmt.Errorf("%w: %w", ErrUnavailable, failure))
		return
	}
	c.deliver(links[0], request, time.Now().Add(left/time.Duration(len(links))), func(answer *diameter.Message, err error) {
		if err == nil && answer.Result().IsProtocolError() {
			err = errors.New(answer.Result().String())
		}
		if err != nil {
			c.tryEach(links[1:], request.Again(), deadline, fmt.Errorf("%.80q: %w", links[0].Peer.Host, err), done)
			return
		}
		done(answer.AVPs, errorOf(answer.Result()))
	})
}

var verdicts = map[diameter.Result]error{
	diameter.UserUnknown:           ErrUnknownUser,
	diameter.IdentitiesDontMatch:   ErrIdentityMismatch,
	diameter.IdentityNotRegistered: ErrNotRegistered,
	diameter.RoamingNotAllowed:     ErrRoamingNotAllowed,
}

// errorOf blames the user only where the HSS clearly does: a handset that is refused stops trying.
func errorOf(result diameter.Result) error {
	switch {
	case result.IsSuccess(), result == diameter.DataNotAvailable:
		return nil
	case verdicts[result] != nil:
		return verdicts[result]
	case result == diameter.AuthorizationRejected, result.Experimental && result.Code/1000 == 5:
		return fmt.Errorf("%w: %s", ErrRefused, result)
	case result.Code == 0:
		return fmt.Errorf("%w: its answer is malformed, or has no result", ErrUnavailable)
	default:
		return fmt.Errorf("%w: %s", ErrUnavailable, result)
	}
}
