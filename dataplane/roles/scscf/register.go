package scscf

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/digest"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/message"
)

// Limits on a user's registrations.
const (
	minExpiry   = time.Minute
	maxExpiry   = time.Hour
	maxContacts = 10
	// maxIdentity bounds what a challenge stores for anyone who asks, and maxStored a contact or a watcher.
	maxIdentity = 512
	maxStored   = 4096
)

// registering is one REGISTER on its way through the registrar (RFC 3261 §10.3).
type registering struct {
	task
	user        *user
	credentials digest.Credentials
	// stale means that the credentials answer a nonce that is no longer good.
	stale bool
	// wanted are the request's contacts. One to be removed has no time left.
	wanted    []binding
	removeAll bool
}

func (t task) register() {
	request := t.call.Request
	g := &registering{task: t, credentials: digest.CredentialsIn(request, message.Authorization, t.routing.Network.Domain)}
	target, _ := message.ParseURI(request.URI)
	to, _ := message.ParseAddress(request.Get(message.To))
	switch {
	case !slices.ContainsFunc(t.call.Senders, t.mayRegister):
		t.refuse("not_from_pcscf", 403, "Register Through a P-CSCF")
	case !strings.EqualFold(target.Host, t.routing.Network.Domain) && !t.call.IsOurs(target):
		t.refuse("other_domain", 403, "Not Our Domain")
	case len(to.Text) > maxIdentity || len(g.credentials.Username) > maxIdentity:
		t.refuse("bad_identity", 400, "Identity Is Too Long")
	case g.readContacts():
		t.read(to.URI, func(u *user, err error) {
			if g.user = u; err != nil {
				t.fail(u.public, err, 403)
			} else {
				g.authenticate()
			}
		})
	}
}

func (t task) mayRegister(peer *snapshot.Peer) bool {
	return peer.Type == snapshot.PCSCF || peer.Type == snapshot.ICSCF || t.routing.IsPartner(peer)
}

// visited returns the network that the handset is in.
func (g *registering) visited() string {
	id, _ := message.SplitParams(g.call.Request.First(ims.VisitedNetworkID))
	return cmp.Or(strings.ToLower(message.Unquote(id)), g.routing.Network.Domain)
}

// readContacts reports whether the contacts are acceptable, and otherwise answers.
func (g *registering) readContacts() bool {
	request, now := g.call.Request, g.host.Time()
	values := slices.Collect(request.Values(message.Contact))
	if g.removeAll = slices.Equal(values, []string{"*"}) && ims.Expiry(request, "") == 0; g.removeAll {
		return true
	}
	for _, value := range values {
		contact, valid := message.ParseAddress(value)
		lasts := min(ims.Expiry(request, contact.Params), maxExpiry)
		if !valid || !contact.URI.IsSIP() || contact.URI.HasHeaders || len(values) > maxContacts {
			g.refuse("bad_contact", 400, "Bad Contact")
			return false
		}
		if lasts > 0 && lasts < minExpiry {
			g.report("refused", "expiry_too_brief", "")
			refusal := g.call.Response(423, "Interval Too Brief")
			refusal.Append("Min-Expires", ims.Seconds(minExpiry))
			g.call.Respond(refusal)
			return false
		}
		wanted := binding{
			URI: contact.Text, Params: contact.Params.Without("expires"), Path: slices.Collect(request.Values(message.Path)),
			Peer: g.call.Senders[0].Name, Visited: g.visited(), Until: now.Add(lasts).Unix(),
		}
		if isTooLarge(append([]string{value, wanted.Visited}, wanted.Path...)) {
			g.refuse("bad_contact", 400, "Contact and Path Are Too Long")
			return false
		}
		g.wanted = append(g.wanted, wanted)
	}
	return true
}

func isTooLarge(texts []string) bool {
	size := 0
	for _, text := range texts {
		size += len(text)
	}
	return size > maxStored
}

func (g *registering) onlyRemoves() bool {
	now := g.host.Time()
	return g.removeAll || len(g.wanted) > 0 && !slices.ContainsFunc(g.wanted, func(b binding) bool { return b.left(now) > 0 })
}

// merge works out the user's new bindings.
func (g *registering) merge() (event news) {
	u, now := g.user, g.host.Time()
	event = news{kind: snapshot.InitialRegistration, ending: "unregistered", request: g.call.Request}
	if u.isRegistered() {
		event.kind = snapshot.Reregistration
	}
	if g.removeAll {
		event.ended, u.bindings = u.bindings, nil
	}
	for _, wanted := range g.wanted {
		known := slices.IndexFunc(u.bindings, wanted.isSame)
		if known >= 0 && wanted.left(now) <= 0 {
			event.ended = append(event.ended, u.bindings[known])
		}
		if u.bindings = slices.DeleteFunc(u.bindings, wanted.isSame); wanted.left(now) > 0 {
			u.bindings = append(u.bindings, wanted)
		}
	}
	// A handset that keeps changing its address pushes out its own oldest contacts.
	slices.SortStableFunc(u.bindings[:max(len(u.bindings)-len(g.wanted), 0)], func(a, b binding) int { return cmp.Compare(a.Until, b.Until) })
	excess := max(len(u.bindings)-maxContacts, 0)
	event.ended, u.bindings = append(event.ended, u.bindings[:excess]...), u.bindings[excess:]
	if !u.isRegistered() {
		event.kind = snapshot.Deregistration
	}
	return event
}

func (g *registering) save() {
	u, now := g.user, g.host.Time()
	event := g.merge()
	change := store.Change{Key: userKey(u.id), Delete: entryNames(slices.Concat(event.ended, u.lapsed))}
	for _, b := range u.bindings {
		if slices.ContainsFunc(g.wanted, b.isSame) {
			change.Put = append(change.Put, b.entry(now))
		}
	}
	changed := len(change.Put)+len(event.ended) > 0
	if u.isRegistered() {
		change.Put = append(change.Put, g.keepSubscription(u, u.longest(now)+lapseGrace)...)
	}
	g.systems.Store.Apply(change, wait(g.task, func(_ []store.Entry, err error) {
		if err != nil {
			g.fail(u.public, err, 403)
			return
		}
		g.report("registered", strings.ToLower(string(event.kind)), u.resource())
		event.response = g.success(now)
		g.call.Respond(event.response.Clone())
		if changed {
			g.background().announce(u, event, hss.UserDeregistration)
		}
	}))
}

func (g *registering) success(now time.Time) *message.Message {
	response := g.call.Response(200, "OK")
	for _, b := range g.user.bindings {
		response.Append(message.Contact, "<"+b.URI+">"+b.Params.Suffix()+";expires="+ims.Seconds(b.left(now)))
	}
	for path := range g.call.Request.Lines(message.Path) {
		response.Append(message.Path, path)
	}
	if g.user.isRegistered() {
		response.Append(message.ServiceRoute, "<"+g.host.URI(name)+";lr;orig>")
		response.Append(ims.AssociatedURI, "<"+strings.Join(g.user.identities, ">, <")+">")
	}
	return response
}
