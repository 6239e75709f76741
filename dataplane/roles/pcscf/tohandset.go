package pcscf

import (
	"maps"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// This file finds the flow for a request in a dialog that is on its way to the handset.

func (d *inDialog) toHandset(error) { d.try(d.whereToTry(d.call.Request.URI)) }

func (d *inDialog) try(flows []contact) {
	if len(flows) == 0 {
		reject(d.call, flowReassigned, 430, "Flow Failed")
		return
	}
	d.untried, d.tried = flows, map[*proxy.Branch]contact{}
	if d.call.Request.Method != message.Ack {
		d.call.AddHooks(d)
	}
	d.tryNext()
}

// maxFlowsTried bounds the flows that one request is sent on.
const maxFlowsTried = 3

// whereToTry lists the flows of the device that was last in the dialog, newest first. One with no instance may have come back as
// a stranger, so the user's other such devices come last. Any that is not in the dialog will say so.
func (d *inDialog) whereToTry(target string) (flows []contact) {
	last, contacts := contact{Flow: d.first.Append(nil), Device: d.device}, contactsIn(d.entries)
	if moved, known := d.entry(d.move); known {
		last = moved
	}
	add := func(fits func(c *contact) bool) {
		for _, c := range contacts {
			if fits(&c.contact) && !slices.ContainsFunc(flows, func(known contact) bool { return known.isOn(c.flow()) }) {
				flows = append(flows, c.contact)
			}
		}
	}
	mayBeSame := func(c *contact) bool { return !last.Device.hasInstance() && !c.Device.hasInstance() }
	add(func(c *contact) bool { return c.Device == last.Device && c.At > last.At })
	add(func(c *contact) bool { return c.isOn(last.flow()) })
	add(func(c *contact) bool { return c.Device == last.Device || mayBeSame(c) && isSameContact(c.URI, target) })
	if ended, known := d.entry(endedEntry + string(last.Device)); known && len(flows) == 0 {
		flows = append(flows, ended)
	}
	if lost, _ := d.entry(lostEntry); len(flows) == 0 && !lost.isOn(last.flow()) {
		flows = append(flows, last)
	}
	add(mayBeSame)
	return flows[:min(len(flows), maxFlowsTried)]
}

func (d *inDialog) entry(name string) (c contact, known bool) {
	if i := slices.IndexFunc(d.entries, func(entry store.Entry) bool { return entry.Name == name }); i >= 0 {
		return outside.Decode[contact](d.entries[i].Value)
	}
	return c, false
}

const endedEntry, endedLifetime = "ended ", 5 * time.Minute

// noteLastFlow lets the NOTIFY and the BYEs that follow the end of a registration find a device that has moved.
func (r *role) noteLastFlow(g *registration) {
	r.noteFlow(g.user(r.host.Routing()), endedEntry+string(g.Device), endedLifetime, contact{Flow: g.Flow, Device: g.Device})
}

const lostEntry = "lost"

// noteLostPort keeps a user's calls from the host that a NAT has given their port to.
func (r *role) noteLostPort(g *registration) {
	r.unlist(g.flow(), g)
	r.noteFlow(g.user(r.host.Routing()), lostEntry, moveLifetime, contact{Flow: g.Flow})
}

// noteFlow puts a flow that is no registration's in a user's record, where whereToTry reads it.
func (r *role) noteFlow(u user, name string, lifetime time.Duration, flow contact) {
	entry := store.Entry{Name: name, TTL: lifetime, Value: outside.Encode(flow)}
	r.systems.Store.Apply(store.Change{Key: r.userKey(u), Put: []store.Entry{entry}}, nil)
}

// flowPatience is how long a flow may be silent before the next is tried too.
const flowPatience = 2 * time.Second

func (d *inDialog) tryNext() {
	next := d.untried[0]
	d.untried = d.untried[1:]
	d.tried[d.call.Forward(d.call.Request, proxy.Target{Flow: next.flow(), LeaveDialog: true})] = next
	d.SetTimer(flowPatience)
}

func (d *inDialog) TimedOut() {
	switch {
	case d.lookAgain != nil:
		d.lookAgain(struct{}{}, nil)
		d.lookAgain = nil
	case len(d.untried) > 0:
		d.tryNext()
	case len(d.tried) < maxFlowsTried:
		d.readUser(d.tryNewFlow)
	}
}

// registrationLag is how long a request waits for a handset that has lost its connection. Its registrar may have sent that request
// because it has registered again, and the answer to the REGISTER may be behind.
const registrationLag = 500 * time.Millisecond

func (d *inDialog) awaitRegistration() {
	d.hasWaited = true
	d.lookAgain = proxy.Await(d.call, func(struct{}, error) { d.readUser(d.tryNewFlow) })
	d.SetTimer(registrationLag)
}

// tryNewFlow is for a silent device that has registered again since it was tried, as one does after its replica's death.
func (d *inDialog) tryNewFlow(error) {
	tried := slices.Collect(maps.Values(d.tried))
	for _, c := range contactsIn(d.entries) {
		hasMoved := slices.ContainsFunc(tried, func(old contact) bool { return old.Device == c.Device && old.At < c.At })
		if hasMoved && !slices.ContainsFunc(tried, func(old contact) bool { return old.isOn(c.flow()) }) {
			d.untried = []contact{c.contact}
			d.tryNext()
			return
		}
	}
	d.SetTimer(flowPatience)
}

func (d *inDialog) Responded(branch *proxy.Branch, response *message.Message) {
	if status := response.Status; status == 430 || status == 481 && (len(d.tried) > 1 || d.device == "") {
		switch {
		case len(d.untried) > 0:
			d.tryNext()
		case status == 430 && !d.hasWaited:
			d.awaitRegistration()
		}
		return
	}
	d.StopTimer()
	if d.lookAgain != nil {
		d.TimedOut()
	}
	for other := range d.tried {
		if other != branch {
			other.Abandon()
		}
	}
	if len(d.tried) > 1 && response.Status < 300 {
		d.noteMove(d.tried[branch])
	}
}

// toReconnected is for a token of version 1, which names neither a connection nor a user. If the handset has connected again, it is
// among the contacts that the user in To has at the same address.
func (d *inDialog) toReconnected() {
	to, _ := message.ParseAddress(d.call.Request.Get(message.To))
	d.user = userOf(to.Text, home{d.call.Routing.AgreementForDomain(to.URI.Host)}.domain(), d.call.Routing)
	d.readUser(func(error) {
		var flows []contact
		for _, c := range contactsIn(d.entries) {
			if flow := c.flow(); flow.Protocol == d.first.Protocol && flow.Remote.Addr() == d.first.Remote.Addr() {
				flows = append(flows, c.contact)
			}
		}
		if len(flows) > 0 {
			d.try(append(flows[:min(len(flows), maxFlowsTried-1)], contact{Flow: d.first.Append(nil)}))
		}
	})
}
