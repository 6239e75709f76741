//go:build !linux

package node

import (
	"errors"
	"net"
	"syscall"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

var errNoSCTP = errors.New("SCTP works only on Linux: set transport to TCP")

func prepare(protocol snapshot.Protocol) func(network, address string, raw syscall.RawConn) error {
	if protocol != snapshot.SCTP {
		return nil
	}
	return func(string, string, syscall.RawConn) error { return errNoSCTP }
}

func writeSCTP(net.Conn, [][]byte) error { return errNoSCTP }
