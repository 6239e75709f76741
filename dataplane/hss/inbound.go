package hss

import (
	"errors"
	"fmt"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
)

// handlers take the requests that the HSS starts.
func (c *Client) handlers() diameter.Handlers {
	if c.process.Handler == nil {
		return nil
	}
	return diameter.Handlers{cx.RegistrationTermination: aboutAUser(c.deregister), cx.PushProfile: aboutAUser(c.update)}
}

func aboutAUser(serve func(avps diameter.AVPs, done func(error))) diameter.Handler {
	return func(conn *diameter.Conn, request *diameter.Message) {
		if diameter.UserName.In(request.AVPs) == "" {
			conn.Answer(request, diameter.MissingAVP)
			return
		}
		serve(request.AVPs, func(err error) { conn.Answer(request, resultOf(err)) })
	}
}

func (c *Client) deregister(avps diameter.AVPs, done func(error)) {
	c.process.Handler.Deregister(readDeregistration(avps), done)
}

func readDeregistration(avps diameter.AVPs) Deregistration {
	reason := cx.DeregistrationReason.In(avps)
	return Deregistration{
		Private: append(diameter.UserName.All(avps), diameter.UserName.All(cx.AssociatedIdentities.In(avps))...),
		Public:  cx.PublicIdentity.All(avps),
		Reason:  Reason(cx.ReasonCode.In(reason)),
		Text:    cx.ReasonInfo.In(reason),
	}
}

func (c *Client) update(avps diameter.AVPs, done func(error)) {
	// The rest of what a PPR can change, charging addresses and passwords, is not kept.
	if cx.UserData.In(avps) == "" {
		done(nil)
		return
	}
	subscription, err := readSubscription(avps)
	if err != nil {
		c.log.Error(err, "the HSS has pushed a profile that cannot be used, so the user keeps their last one", "user", diameter.UserName.In(avps))
		done(fmt.Errorf("%w: %w", ErrBadProfile, err))
		return
	}
	subscription.PrivateID = diameter.UserName.In(avps)
	c.process.Handler.Update(subscription, done)
}

func resultOf(err error) diameter.Result {
	switch {
	case err == nil:
		return diameter.Success
	case errors.Is(err, ErrUnknownUser):
		return cx.UserUnknown
	case errors.Is(err, ErrNotRegistered):
		return cx.IdentityNotRegistered
	case errors.Is(err, ErrBadProfile):
		return cx.UserDataNotSupported
	default:
		return diameter.UnableToComply
	}
}
