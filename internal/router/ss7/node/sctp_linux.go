package node

import (
	"errors"
	"fmt"
	"net"
	"syscall"

	"github.com/ishidawataru/sctp"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/ss7/m3ua"
)

const (
	// m3uaPayload is the payload protocol identifier (RFC 4666 §7.1).
	m3uaPayload = 3
	// Stream 0 is for management alone (RFC 4666 §1.4.7), and our traffic keeps to the next.
	trafficStream = 1
	streams       = 17
)

var errNoSCTP = errors.New("this kernel has no SCTP: load its sctp module, or set transport to TCP")

// prepare returns what sets a socket up before it is bound. For SCTP it puts an SCTP socket in the TCP one's
// place, which then works through package net. The library's own sockets block a thread each, and have no
// deadlines and no way to cancel a dial.
func prepare(protocol snapshot.Protocol) func(network, address string, raw syscall.RawConn) error {
	return func(network, _ string, raw syscall.RawConn) (err error) {
		failure := raw.Control(func(fd uintptr) {
			if protocol == snapshot.SCTP {
				err = becomeSCTP(int(fd), network)
			}
			if err == nil { // a fixed local port must be free again at once
				err = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
			}
		})
		return errors.Join(failure, err)
	}
}

func becomeSCTP(fd int, network string) error {
	family := syscall.AF_INET
	if network == "tcp6" {
		family = syscall.AF_INET6
	}
	replacement, err := syscall.Socket(family, syscall.SOCK_STREAM|syscall.SOCK_NONBLOCK|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP)
	if err != nil {
		return fmt.Errorf("%w (%w)", errNoSCTP, err)
	}
	return errors.Join(
		sctp.NewSCTPConn(replacement, nil).SetInitMsg(streams, 0, 0, 0),
		syscall.SetsockoptInt(replacement, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		syscall.Dup3(replacement, fd, syscall.O_CLOEXEC),
		syscall.Close(replacement))
}

func writeSCTP(socket net.Conn, messages [][]byte) error {
	conn, _ := socket.(syscall.Conn)
	raw, err := conn.SyscallConn()
	for i := 0; err == nil && i < len(messages); i++ {
		info := sctp.SndRcvInfo{PPID: m3uaPayload}
		if m3ua.IsData(messages[i]) {
			info.Stream = trafficStream
		}
		var refusal error
		err = raw.Write(func(fd uintptr) (done bool) {
			association := sctp.NewSCTPConn(int(fd), nil)
			_, refusal = association.SCTPWrite(messages[i], &info)
			if errors.Is(refusal, syscall.EINVAL) && info.Stream != 0 {
				info.Stream = 0 // the peer has granted only one
				_, refusal = association.SCTPWrite(messages[i], &info)
			}
			return !errors.Is(refusal, syscall.EAGAIN)
		})
		err = errors.Join(err, refusal)
	}
	return err
}
