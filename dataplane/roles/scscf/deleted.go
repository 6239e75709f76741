package scscf

import (
	"cmp"
	"errors"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/reginfo"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// This file finds out, at a REGISTER, that the HSS has deleted a registered user.

// question asks the HSS about a user, only to learn whether it knows them.
type question func(user hss.User, then func(error))

func (g *registering) askByUAR(user hss.User, then func(error)) {
	request := hss.Authorization{User: user, VisitedNetwork: g.visited()}
	g.systems.HSS.Authorize(request, wait(g.task, func(_ hss.Location, err error) { then(err) }))
}

// askByMAR gives the server name that the HSS has, since another would make it end the registration.
func (g *registering) askByMAR(user hss.User, then func(error)) {
	request := hss.Authentication{User: user, Server: cmp.Or(g.user.server, g.host.URI(name)), Scheme: hss.AnyScheme}
	g.systems.HSS.Authenticate(request, wait(g.task, func(_ hss.Vector, err error) { then(err) }))
}

// failByHSS answers a REGISTER, and first ends the registration of a user who has been deleted, as neither open HSS
// sends an RTR. The sender may have made up the names in the request, so the HSS is asked again with those that it gave.
func (g *registering) failByHSS(err error, ask question) {
	u := g.user
	refuse := func(error) { g.fail(u.public, err, 403) }
	if !errors.Is(err, hss.ErrUnknownUser) || u.subscription == nil || !g.isFromRegisteredContact() {
		refuse(nil)
		return
	}
	areUnknown(usersIn(u.subscription), ask, func(unknown bool) {
		if !unknown {
			refuse(nil)
			return
		}
		g.host.Log().Info("ending the registration of a user whom the HSS no longer knows", "user", ims.Masked(u.public))
		g.end(u, regEvent{ended: u.bindings, ending: reginfo.Rejected}, hss.NoAssignment, refuse)
	})
}

// isFromRegisteredContact keeps strangers out while an open HSS has lost its database, and so knows nobody.
func (g *registering) isFromRegisteredContact() bool {
	path := slices.Collect(g.call.Request.Values(message.Path))
	return slices.ContainsFunc(g.user.bindings, func(b binding) bool {
		isNamed := slices.ContainsFunc(g.wanted, func(wanted binding) bool { return wanted.replaces(b) })
		return isNamed && b.Peer == g.registrant().Name && slices.Equal(b.Path, path)
	})
}

// usersIn pairs every private identity with every public one, since an HSS that lacks either says that the user is unknown.
func usersIn(subscription *ifc.Subscription) (users []hss.User) {
	for _, private := range slices.Concat([]string{subscription.PrivateID}, subscription.Associated) {
		for _, public := range subscription.Identities() {
			user := hss.User{Private: private, Public: public.URI}
			if !slices.Contains(users, user) {
				users = append(users, user)
			}
		}
	}
	return users
}

func areUnknown(users []hss.User, ask question, then func(bool)) {
	if len(users) == 0 {
		then(true)
		return
	}
	ask(users[0], func(err error) {
		if !errors.Is(err, hss.ErrUnknownUser) {
			then(false)
			return
		}
		areUnknown(users[1:], ask, then)
	})
}
