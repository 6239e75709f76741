package pcscf

import (
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// A dialog's token names the user and the device on the handset's flow, so the dialog can follow them to another.

// owner is that name.
type owner struct {
	user   user
	device device
	// emergency lets a caller who has lost their connection go on without registering first.
	emergency bool
}

const (
	userBytes = 8
	// An owner is packed as its kind of device, in upper case for an emergency call, then the user, then the device.
	packedUserEnd = 1 + userBytes
)

func (o owner) pack() string {
	kind, id := byCallID, ""
	if o.device != "" {
		kind, id = string(o.device[:1]), string(o.device[1:])
	}
	if o.emergency {
		kind = strings.ToUpper(kind)
	}
	packedUser, _ := token.Decode(string(o.user))
	packedDevice, _ := token.Decode(id)
	return kind + string(packedUser) + string(packedDevice)
}

func unpackOwner(packed string) (o owner) {
	if len(packed) < packedUserEnd {
		return o
	}
	kind := strings.ToLower(packed[:1])
	o.user, o.emergency = user(token.Encode([]byte(packed[1:packedUserEnd]))), kind != packed[:1]
	o.device = device(kind + token.Encode([]byte(packed[packedUserEnd:])))
	return o
}

func (g *registration) ownedFlow(routing *snapshot.Snapshot) proxy.Flow {
	return g.flow().OwnedBy(owner{user: g.user(routing), device: g.Device}.pack())
}

// inDialog is a request in a dialog, to or from its handset.
type inDialog struct {
	proxy.Hook
	*role
	owner
	call *proxy.Call
	// first is the flow on which the dialog began.
	first proxy.Flow
	// move names the entry in the user's record that says where the dialog has gone.
	move string
	// entries are that record's.
	entries []store.Entry
	// untried are where else the handset may be, and tried are the branches so far.
	untried []contact
	tried   map[*proxy.Branch]contact
	// lookAgain is set while the call is kept open after every flow has failed. It is kept open only once.
	lookAgain func(struct{}, error)
	hasWaited bool
}

// RouteInDialog implements proxy.DialogRole.
func (r *role) RouteInDialog(call *proxy.Call, dialog proxy.Dialog) {
	first := dialog.Flow
	if first.Protocol == "" {
		return
	}
	if call.Request.Method == message.Bye {
		r.callEnded(first)
	}
	if !dialog.ToFlow && call.Flow().Key() == first.Key() {
		return
	}
	d := &inDialog{role: r, owner: unpackOwner(first.Owner()), call: call, first: first, move: "dialog " + shortDigest(call.Request.CallID, 10)}
	switch {
	case d.user != "" && dialog.ToFlow:
		d.readUser(d.toHandset)
	case d.user != "":
		d.readUser(d.fromAnotherFlow)
	case dialog.ToFlow && first.Protocol == snapshot.UDP:
		d.toHolder()
	case dialog.ToFlow && !first.NamesConnection():
		d.toReconnected()
	}
}

func (d *inDialog) readUser(then func(error)) {
	change := store.Change{Key: d.userKey(d.user)}
	if d.call.Request.Method == message.Bye {
		change.Delete = []string{d.move}
	}
	d.systems.Store.Apply(change, proxy.Hold(d.call, func(entries []store.Entry, err error) {
		d.entries = entries
		then(err)
	}))
}

// toHolder is for a token that names no user. The flow's record still says which replica holds it now.
func (d *inDialog) toHolder() {
	d.lookUp(d.first, proxy.Hold(d.call, func(registrations []registration, _ error) {
		if len(registrations) > 0 {
			d.call.Forward(d.call.Request, proxy.Target{Flow: registrations[0].flow(), LeaveDialog: true})
		}
	}))
}

// fromAnotherFlow lets in a handset that has registered on this flow. So it does one on UDP whose NAT has given it another port,
// or whose request was too large for UDP.
func (d *inDialog) fromAnotherFlow(err error) {
	flow, contacts := d.call.Flow(), contactsIn(d.entries)
	if i := slices.IndexFunc(contacts, func(c listed) bool { return c.isOn(flow) }); i >= 0 {
		d.noteMove(contacts[i].contact)
		return
	}
	beside := slices.DeleteFunc(contacts, func(c listed) bool { return !isUDPBeside(c.flow(), flow) })
	isSameHost := func(c listed) bool { return c.mayHaveSent(d.call.Request) }
	switch {
	case (err != nil || d.owner.emergency) && d.first.Remote.Addr() == flow.Remote.Addr():
	case len(beside) == 0 && isUDPBeside(d.first, flow) || slices.ContainsFunc(beside, isSameHost):
		d.lookUp(flow, proxy.Hold(d.call, func(others []registration, _ error) {
			if len(others) > 0 && !slices.ContainsFunc(others, func(g registration) bool { return g.user(d.call.Routing) == d.user }) {
				reject(d.call, notInDialog, 403, "Forbidden")
			}
		}))
	case err != nil:
		storeFailed(d.call)
	default:
		reject(d.call, notInDialog, 403, "Forbidden")
	}
}

const (
	// moveLifetime is for a dialog whose BYE is never seen.
	moveLifetime = 12 * time.Hour
	// maxUserEntries bounds what a user who moves many dialogs can make us keep.
	maxUserEntries = 128
)

// noteMove is needed only where the next request would not find the flow anyway.
func (d *inDialog) noteMove(to contact) {
	if d.call.Request.Method == message.Bye || len(d.entries) >= maxUserEntries {
		return
	}
	if flows := d.whereToTry(""); len(flows) > 0 && flows[0].isOn(to.flow()) {
		return
	}
	d.noteFlow(d.user, d.move, moveLifetime, contact{Flow: to.Flow, Device: to.Device, At: d.host.Time().UnixMilli()})
}
