//go:build !386 && !s390x

package transport

import (
	"encoding/binary"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// batchSize is how many datagrams one system call can read or write.
const batchSize = 16

// datagramSocket makes its own system calls. The standard ones tell Go's scheduler that they may block, which
// wakes its monitor thread for every message, and each read that succeeds is followed by one that fails.
type datagramSocket struct {
	*net.UDPConn
	raw    syscall.RawConn
	closed atomic.Bool
	outbox outbox
}

func listenDatagrams(network string, address netip.AddrPort) (*datagramSocket, error) {
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	raw, err := conn.SyscallConn()
	return &datagramSocket{UDPConn: conn, raw: raw}, err
}

// Close also ends a receive that a flood keeps from ever waiting.
func (d *datagramSocket) Close() error {
	d.closed.Store(true)
	return d.UDPConn.Close()
}

// messageHeader is an mmsghdr.
type messageHeader struct {
	unix.Msghdr
	length uint32
}

// batch is the arguments of recvmmsg.
type batch struct {
	headers [batchSize]messageHeader
	vectors [batchSize]unix.Iovec
	remotes [batchSize]socketAddress
	buffers [batchSize][message.MaxSize]byte
}

func newBatch() *batch {
	b := new(batch)
	for i := range b.headers {
		b.vectors[i].Base = &b.buffers[i][0]
		b.vectors[i].SetLen(message.MaxSize)
		b.headers[i].Msghdr = unix.Msghdr{Name: &b.remotes[i][0], Namelen: unix.SizeofSockaddrInet6, Iov: &b.vectors[i], Iovlen: 1}
	}
	return b
}

// read tells the scheduler only when the socket is busy, so that other goroutines then get their turn.
//
//nolint:gosec // the kernel fills in the batch
func (b *batch) read(fd uintptr, busy bool) (int, syscall.Errno) {
	var count uintptr
	var errno syscall.Errno
	if busy {
		count, _, errno = unix.Syscall6(unix.SYS_RECVMMSG, fd, uintptr(unsafe.Pointer(&b.headers)), batchSize, 0, 0, 0)
	} else {
		count, _, errno = unix.RawSyscall6(unix.SYS_RECVMMSG, fd, uintptr(unsafe.Pointer(&b.headers)), batchSize, 0, 0, 0)
	}
	if errno != 0 {
		return 0, errno
	}
	return int(count), 0
}

// receive delivers datagrams until it fails.
func (d *datagramSocket) receive(to *datagramReader) (failure error) {
	b := newBatch()
	// Returning false waits for the next datagram to arrive. One that came since the last read counts.
	err := d.raw.Read(func(fd uintptr) bool {
		for busy := false; !d.closed.Load(); busy = true {
			count, errno := b.read(fd, busy)
			if errno != 0 && errno != unix.EAGAIN {
				failure = os.NewSyscallError("recvmmsg", errno)
				return true
			}
			d.outbox.hold()
			for i := range count {
				to.deliver(b.buffers[i][:b.headers[i].length], b.remotes[i].read())
			}
			for _, lost := range d.release(fd) {
				lost.report(to.sockets)
			}
			if count < batchSize {
				to.queue.emptied()
				return false
			}
			to.gauge(bufferUse(fd))
		}
		failure = net.ErrClosed
		return true
	})
	if err != nil {
		return err
	}
	return failure
}

// bufferUse returns zeros if the kernel will not say.
func bufferUse(fd uintptr) (held, capacity uint32) {
	figures, _ := unix.GetsockoptUint64(int(fd), unix.SOL_SOCKET, unix.SO_MEMINFO)
	var first [8]byte
	binary.NativeEndian.PutUint64(first[:], figures)
	return binary.NativeEndian.Uint32(first[:]), binary.NativeEndian.Uint32(first[4:])
}

// socketAddress is a sockaddr_in or a sockaddr_in6.
type socketAddress [unix.SizeofSockaddrInet6]byte

func newSocketAddress(address netip.AddrPort) (s socketAddress) {
	family := uint16(unix.AF_INET6)
	if ip := address.Addr(); ip.Is4() {
		family, *(*[4]byte)(s[4:]) = unix.AF_INET, ip.As4()
	} else {
		*(*[16]byte)(s[8:]) = ip.As16()
	}
	binary.NativeEndian.PutUint16(s[:], family)
	binary.BigEndian.PutUint16(s[2:], address.Port())
	return s
}

func (s *socketAddress) read() netip.AddrPort {
	port := binary.BigEndian.Uint16(s[2:])
	if binary.NativeEndian.Uint16(s[:]) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(s[4:])), port)
	}
	ip := netip.AddrFrom16([16]byte(s[8:])).Unmap()
	if scope := binary.NativeEndian.Uint32(s[24:]); scope != 0 {
		ip = ip.WithZone(strconv.FormatUint(uint64(scope), 10))
	}
	return netip.AddrPortFrom(ip, port)
}
