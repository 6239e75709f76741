//go:build !386 && !s390x

package transport

import (
	"net/netip"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// outbox holds what is sent while a batch of datagrams is handled, so that one system call can write it all.
type outbox struct {
	// mutex is held while writing too, so that datagrams leave in order.
	mutex   sync.Mutex
	holding bool
	held    []heldDatagram
	data    []byte

	headers [batchSize]messageHeader
	vectors [batchSize]unix.Iovec
	remotes [batchSize]socketAddress
}

type heldDatagram struct {
	to netip.AddrPort
	// data is a part of the outbox's, or of one that it has outgrown.
	data   []byte
	ticket uint64
}

type lostDatagram struct {
	heldDatagram
	cause error
}

func (l lostDatagram) report(s *Sockets) {
	s.log.V(1).Info("a message could not be sent", "remote", l.to, "cause", l.cause)
	if l.ticket != 0 {
		s.receiver.Undelivered(l.ticket, l.cause)
	}
}

func (o *outbox) hold() {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.holding = true
}

// send leaves a datagram for release, if a batch is being handled, and otherwise writes it.
func (d *datagramSocket) send(packet Packet) error {
	o := &d.outbox
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if !o.holding {
		var sent int
		_ = d.raw.Control(func(fd uintptr) { sent = o.write(fd, []heldDatagram{{to: packet.Remote, data: packet.Data}}) })
		if sent == 1 {
			return nil
		}
		_, err := d.WriteToUDPAddrPort(packet.Data, packet.Remote)
		return err
	}
	start := len(o.data)
	o.data = append(o.data, packet.Data...)
	o.held = append(o.held, heldDatagram{packet.Remote, o.data[start:], packet.Ticket})
	return nil
}

// release writes what is held, and returns what could not be. It leaves all but the usual case to the standard
// call, which can wait for room and words the errors.
func (d *datagramSocket) release(fd uintptr) (lost []lostDatagram) {
	o := &d.outbox
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for rest := o.held; len(rest) > 0; {
		sent := o.write(fd, rest)
		if sent == 0 {
			if _, err := d.WriteToUDPAddrPort(rest[0].data, rest[0].to); err != nil {
				lost = append(lost, lostDatagram{rest[0], err})
			}
			sent = 1
		}
		rest = rest[sent:]
	}
	o.holding, o.held, o.data = false, o.held[:0], o.data[:0]
	return lost
}

// write returns how many of the first datagrams the kernel has taken.
func (o *outbox) write(fd uintptr, datagrams []heldDatagram) int {
	count := 0
	for _, next := range datagrams[:min(len(datagrams), batchSize)] {
		if len(next.data) == 0 || !next.to.IsValid() || next.to.Addr().Zone() != "" {
			break
		}
		o.remotes[count], o.vectors[count].Base = newSocketAddress(next.to), &next.data[0]
		o.vectors[count].SetLen(len(next.data))
		o.headers[count].Msghdr = unix.Msghdr{Name: &o.remotes[count][0], Namelen: unix.SizeofSockaddrInet6, Iov: &o.vectors[count], Iovlen: 1}
		count++
	}
	//nolint:gosec // the kernel reads the batch
	sent, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, fd, uintptr(unsafe.Pointer(&o.headers)), uintptr(count), 0, 0, 0)
	if errno != 0 {
		return 0
	}
	return int(sent)
}
