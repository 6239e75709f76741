package hss

import (
	"errors"
	"fmt"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

// serve takes a request that the HSS has started.
func (c *Client) serve(conn *diameter.Conn, request *diameter.Message) {
	done := func(err error) { conn.Answer(request, resultOf(err)) }
	isOurs := request.Application == diameter.Cx && (request.Command == diameter.RegistrationTermination || request.Command == diameter.PushProfile)
	switch {
	case !isOurs || c.process.Handler == nil:
		conn.Answer(request, diameter.CommandUnsupported)
	case diameter.UserName.In(request.AVPs) == "":
		conn.Answer(request, diameter.MissingAVP)
	case request.Command == diameter.RegistrationTermination:
		c.process.Handler.Deregister(readDeregistration(request.AVPs), done)
	default:
		c.update(request.AVPs, done)
	}
}

func readDeregistration(avps diameter.AVPs) Deregistration {
	reason := diameter.DeregistrationReason.In(avps)
	return Deregistration{
		Private: append(diameter.UserName.All(avps), diameter.UserName.All(diameter.AssociatedIdentities.In(avps))...),
		Public:  diameter.PublicIdentity.All(avps),
		Reason:  Reason(diameter.ReasonCode.In(reason)),
		Text:    diameter.ReasonInfo.In(reason),
	}
}

func (c *Client) update(avps diameter.AVPs, done func(error)) {
	// The rest of what a PPR can change, charging addresses and passwords, is not kept.
	if diameter.CxUserData.In(avps) == "" {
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
		return diameter.UserUnknown
	case errors.Is(err, ErrNotRegistered):
		return diameter.IdentityNotRegistered
	case errors.Is(err, ErrBadProfile):
		return diameter.UserDataNotSupported
	default:
		return diameter.UnableToComply
	}
}
