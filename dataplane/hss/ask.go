package hss

import (
	"fmt"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

// ask sends a request, and reads a successful answer.
func ask[T any](c *Client, application diameter.Application, command diameter.Command, avps diameter.AVPs,
	read func(diameter.AVPs) (T, error), done func(T, error),
) {
	c.node.Ask(application, command, avps, func(answer *diameter.Message, err error) {
		var value T
		if err != nil {
			done(value, fmt.Errorf("%w: %w", ErrUnavailable, err))
			return
		}
		if err = errorOf(answer.Result()); err != nil {
			done(value, err)
			return
		}
		if value, err = read(answer.AVPs); err != nil {
			err = fmt.Errorf("%w: %w", ErrBadProfile, err)
		}
		done(value, err)
	})
}

var verdicts = map[diameter.Result]error{
	cx.UserUnknown:           ErrUnknownUser,
	cx.IdentitiesDontMatch:   ErrIdentityMismatch,
	cx.IdentityNotRegistered: ErrNotRegistered,
	cx.RoamingNotAllowed:     ErrRoamingNotAllowed,
}

// errorOf blames the user only where the HSS clearly does: a handset that is refused stops trying.
func errorOf(result diameter.Result) error {
	switch {
	case result.IsSuccess(), result == sh.DataNotAvailable:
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
