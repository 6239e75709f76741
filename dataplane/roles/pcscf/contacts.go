package pcscf

import (
	"cmp"
	"crypto/sha256"
	"net/netip"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Two records lead to a flow: its user's, and for UDP its IP address's. Their entries have the names of its registrations.

// contact says where one of a user's devices is.
type contact struct {
	URI string `json:"contact,omitempty"`
	// Flow also names the replica that holds it.
	Flow   []byte `json:"flow,omitempty"`
	Device device `json:"device,omitempty"`
	// SentBy is what the device calls itself in Via.
	SentBy string `json:"sentBy,omitempty"`
	// At is when it last registered, in Unix milliseconds.
	At int64 `json:"at,omitempty"`
}

func (c *contact) flow() proxy.Flow {
	flow, _, _ := proxy.CutFlow(c.Flow)
	return flow
}

func (c *contact) isOn(flow proxy.Flow) bool { return c.flow().Key() == flow.Key() }

func (c *contact) isForEmergencies() bool {
	uri, _ := message.ParseURI(c.URI)
	return uri.Params.Has("sos")
}

// isBehindNAT reports whether the device's packets come from another address than it believes that it has.
func (c *contact) isBehindNAT() bool {
	claimed, err := netip.ParseAddrPort(c.SentBy)
	return c.SentBy != "" && (err != nil || claimed.Addr().Unmap() != c.flow().Remote.Addr().WithZone(""))
}

func sentBy(request *message.Message) string {
	via, _ := request.TopVia()
	if ip, isIP := message.IP(via.Host); isIP {
		return netip.AddrPortFrom(ip, cmp.Or(via.Port, 5060)).String()
	}
	return strings.ToLower(via.Host)
}

// isSameAddress leaves parameters out, since registrars and handsets rewrite them.
func isSameAddress(a, b message.URI) bool {
	return message.Unescape(ims.PlainURI(a)) == message.Unescape(ims.PlainURI(b)) && cmp.Or(a.Port, 5060) == cmp.Or(b.Port, 5060)
}

// isSameContact also tells an emergency contact from an ordinary one.
func isSameContact(a, b string) bool {
	first, _ := message.ParseURI(a)
	second, _ := message.ParseURI(b)
	return isSameAddress(first, second) && first.Params.Has("sos") == second.Params.Has("sos")
}

// entryName is the same for a device that has moved to another address (RFC 5626 §6).
func entryName(registered user, address message.Address) string {
	key := message.Unescape(address.Text)
	if instance := address.Params.Get("+sip.instance"); instance != "" {
		key = strings.ToLower(instance) + address.Params.Get("reg-id") + emergencyMark(address)
	}
	return string(registered) + " " + shortDigest(key, 10)
}

func emergencyMark(address message.Address) string {
	if address.URI.Params.Has("sos") {
		return ";sos"
	}
	return ""
}

func shortDigest(text string, bytes int) string {
	sum := sha256.Sum256([]byte(text))
	return token.Encode(sum[:bytes])
}

// device tells a user's devices apart: by their instance, or else by the Call-ID that each keeps for its REGISTERs.
type device string

const byInstance, byCallID = "i", "c"

func deviceOf(register *message.Message, address message.Address) device {
	if instance := address.Params.Get("+sip.instance"); instance != "" {
		return device(byInstance + shortDigest(strings.ToLower(instance)+emergencyMark(address), 3))
	}
	return device(byCallID + shortDigest(register.CallID, 3))
}

func (d device) hasInstance() bool { return strings.HasPrefix(string(d), byInstance) }

// user names a subscriber of any network, in a form that is short enough for a token.
type user string

func userOf(identity, home string, routing *snapshot.Snapshot) user {
	uri, _ := message.ParseURI(identity)
	return user(shortDigest(ims.UserID(uri, routing)+" "+home, userBytes))
}

func (g *registration) user(routing *snapshot.Snapshot) user {
	return userOf(g.subscriber(), g.Home, routing)
}

func (r *role) userKey(u user) string {
	return "contacts:" + r.host.Routing().Router.Name + ":" + string(u)
}

func (r *role) addressKey(flow proxy.Flow) string {
	return "address:" + r.host.Routing().Router.Name + ":" + flow.Remote.Addr().String()
}

// listed is a contact with the name of its entry.
type listed struct {
	contact
	name string
}

func (l listed) registered() user {
	registered, _, _ := strings.Cut(l.name, " ")
	return user(registered)
}

// contactsIn reads a user's or an address's record, newest first.
func contactsIn(entries []store.Entry) (contacts []listed) {
	for _, entry := range entries {
		if c, known := outside.Decode[contact](entry.Value); known && c.URI != "" {
			contacts = append(contacts, listed{c, entry.Name})
		}
	}
	slices.SortStableFunc(contacts, func(a, b listed) int { return cmp.Compare(b.At, a.At) })
	return contacts
}

// lookUpContacts finds the contacts in a user's or an address's record. It calls done from any goroutine.
func (r *role) lookUpContacts(key string, done func([]listed, error)) {
	r.systems.Store.Apply(store.Change{Key: key}, func(entries []store.Entry, err error) { done(contactsIn(entries), err) })
}

// maxUserContacts bounds the work that a user can cause whose registrar does not say which contacts it has dropped.
const maxUserContacts = 2 * maxContacts

// maxAtAddress is enough to see that an address is shared, however many handsets a carrier's NAT has behind it.
const maxAtAddress = 8

// list puts new registrations of one user in the records that lead to their flow. A contact that has moved loses its rights
// on the flow that it has left, which may soon be somebody else's. stored gets the user's record as it was.
func (r *role) list(flow proxy.Flow, registrations []registration, stored func(before []store.Entry)) {
	var entries []store.Entry
	for _, g := range registrations {
		entries = append(entries, store.Entry{Name: g.name, TTL: g.left, Value: outside.Encode(g.contact)})
	}
	change := store.Change{Key: r.userKey(registrations[0].user(r.host.Routing())), Put: entries}
	r.systems.Store.Apply(change, proxy.Then(r.host, func(before []store.Entry, err error) {
		if err == nil && stored != nil {
			stored(before)
		}
		for i, old := range contactsIn(before) {
			switch renewed := slices.ContainsFunc(entries, func(entry store.Entry) bool { return entry.Name == old.name }); {
			case renewed && !old.isOn(flow):
				r.change(old.flow(), nil, []string{old.name}, nil)
			case !renewed && i >= maxUserContacts:
				r.end(old.flow(), []string{old.name}, nil)
			}
		}
	}))
	if flow.Protocol != snapshot.UDP {
		return
	}
	key := r.addressKey(flow)
	r.systems.Store.Apply(store.Change{Key: key, Put: entries}, proxy.Then(r.host, func(before []store.Entry, _ error) {
		contacts := contactsIn(before)
		if len(contacts) <= maxAtAddress {
			return
		}
		var oldest []string
		for _, c := range contacts[maxAtAddress:] {
			oldest = append(oldest, c.name)
		}
		r.systems.Store.Apply(store.Change{Key: key, Delete: oldest}, nil)
	}))
}

// unlist puts an entry back if the contact has meanwhile registered on another flow.
func (r *role) unlist(flow proxy.Flow, g *registration) {
	keys := []string{r.userKey(g.user(r.host.Routing()))}
	if flow.Protocol == snapshot.UDP {
		keys = append(keys, r.addressKey(flow))
	}
	for _, key := range keys {
		r.systems.Store.Apply(store.Change{Key: key, Delete: []string{g.name}}, proxy.Then(r.host, func(before []store.Entry, _ error) {
			for _, entry := range before {
				if c, _ := outside.Decode[contact](entry.Value); entry.Name == g.name && !c.isOn(flow) {
					r.systems.Store.Apply(store.Change{Key: key, Put: []store.Entry{entry}}, nil)
				}
			}
		}))
	}
}

// endAnywhere ends those of a user's contacts that a REGISTER has removed, whichever flows they are on.
func (r *role) endAnywhere(u user, isRemoved func(listed) bool) {
	r.lookUpContacts(r.userKey(u), proxy.Then(r.host, func(contacts []listed, _ error) {
		left := 0
		for _, c := range contacts {
			if isRemoved(c) {
				r.end(c.flow(), []string{c.name}, nil)
			} else {
				left++
			}
		}
		if left == 0 {
			r.forgetSubscription(u)
		}
	}))
}
