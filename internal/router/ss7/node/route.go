package node

import (
	"crypto/rand"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/ss7/m3ua"
	"github.com/tandem-ims/tandem/internal/wire/ss7/sccp"
	"github.com/tandem-ims/tandem/internal/wire/ss7/tcap"
)

// route is the way to the far end of a transaction.
type route struct {
	link         *Link
	label        m3ua.Transfer
	theirs, ours sccp.Address
}

func (r route) carry(m sccp.Message) (fits bool) {
	n := r.link.node
	n.sequence++
	m.Called, m.Calling = r.theirs, r.ours
	segments := m.Encode(n.sequence)
	for _, r.label.Payload = range segments {
		if !r.link.dropped {
			r.link.association.Send(r.label)
		}
	}
	return segments != nil
}

func (r route) send(m tcap.Message) (fits bool) {
	n := r.link.node
	n.buffer = m.AppendTo(n.buffer[:0])
	return r.carry(sccp.Message{Data: n.buffer, WantsReturn: m.Kind == tcap.Begin})
}

// newID returns a transaction ID that nobody can guess, and that another process is unlikely to have.
func (n *Node) newID() string {
	for {
		var id [4]byte
		_, _ = rand.Read(id[:]) // it never fails
		if text := string(id[:]); n.asked[text] == nil && n.awaited[text] == nil {
			return text
		}
	}
}

// receive takes traffic up through SCCP. A stranger is told nothing, not even that we are here.
func (n *Node) receive(l *Link, transfer m3ua.Transfer) {
	listed := slices.IndexFunc(n.config.Peers, func(peer snapshot.SS7Peer) bool {
		return peer.PointCode == transfer.Origin && peer.Addresses.Contains(l.remote)
	})
	if listed < 0 {
		n.refuse(Stranger, "no peer at this address has the point code", "remote", l.remote, "pointCode", transfer.Origin)
		return
	}
	peer := &n.config.Peers[listed]
	if transfer.Destination != n.config.PointCode || transfer.Service != m3ua.SCCP {
		n.refuse(Stray, "the message is not for SCCP at our point code", "peer", peer.Name, "pointCode", transfer.Destination)
		return
	}
	m, err := sccp.Parse(transfer.Payload)
	switch back := (route{l, transfer.Reply(), m.Calling, m.Called}); {
	case err != nil:
		n.refuse(Malformed, err.Error(), "peer", peer.Name)
	case m.Returned:
		n.undelivered(m.Data)
	case m.Called.Subsystem() == sccp.Management:
		if reply, subsystem := sccp.StatusReply(m.Data); subsystem == sccp.Management || subsystem == sccp.MSC || subsystem == sccp.HLR && n.register != nil {
			back.carry(sccp.Message{Data: reply})
		}
	case n.joiner.Add(&m, transfer.Origin, n.now):
		n.receiveTCAP(peer, back, &m)
	}
}

func (n *Node) receiveTCAP(peer *snapshot.SS7Peer, back route, carrier *sccp.Message) {
	m, fault := tcap.Parse(carrier.Data)
	if fault != nil {
		n.refuse(Malformed, fault.Error(), "peer", peer.Name)
	}
	if a := n.asked[m.Destination]; a != nil && m.Kind != tcap.Begin {
		a.receive(back, &m, fault)
		return
	}
	title, subsystem := back.theirs.Title(), carrier.Called.Subsystem()
	switch d := n.awaited[m.Destination]; {
	case len(peer.CallingTitles) > 0 && !snapshot.HasAnyPrefix(title, peer.CallingTitles):
		n.refuse(Stranger, "the calling global title is not among the peer's callingTitles", "peer", peer.Name, "title", title)
	case d != nil && m.Kind != tcap.Begin:
		d.resume(&m, fault)
	case m.Kind == tcap.Begin && (n.register == nil || subsystem != sccp.HLR && subsystem != 0):
		n.refuse(Unsupported, "the subsystem is not served here", "peer", peer.Name, "subsystem", subsystem)
		if carrier.WantsReturn {
			back.carry(sccp.Message{Data: carrier.Data, Returned: true, Cause: sccp.UnequippedUser})
		}
	case m.Kind == tcap.Begin && m.Origin != "":
		back.ours = sccp.TitleAddress(n.config.GlobalTitle, sccp.HLR)
		d := &dialogue{node: n, route: back, peer: peer.Name, theirID: m.Origin, isOurOwn: title == n.config.GlobalTitle}
		d.begin(&m, fault)
	default:
		cause := tcap.UnknownTransaction
		if fault == nil {
			n.refuse(Stray, "the transaction is unknown: it is late, or another process's", "peer", peer.Name)
		} else if fault.Cause != 0 {
			cause = fault.Cause
		}
		if m.Origin != "" && m.Kind != tcap.End && m.Kind != tcap.Abort {
			back.send(tcap.Message{Kind: tcap.Abort, Destination: m.Origin, Cause: cause})
		}
	}
}
