package transport

import (
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// streamSocket makes its own system calls, for the reason that datagramSocket does. It takes one reader and
// one writer at a time.
type streamSocket struct {
	net.Conn
	raw              syscall.RawConn
	reading, writing transfer
	drained          bool
	// afterRead, if it is set, comes between reading and handling what was read.
	afterRead func(length int) error
}

// transfer is a read or a write in progress. It is kept, so that making one allocates nothing.
type transfer struct {
	buffer []byte
	length int
	errno  syscall.Errno
	// attempt returns false if the socket is not ready.
	attempt func(fd uintptr) bool
}

func (t *transfer) prepare(systemCall uintptr) {
	t.attempt = func(fd uintptr) bool {
		//nolint:gosec // the kernel uses the buffer
		length, _, errno := unix.RawSyscall(systemCall, fd, uintptr(unsafe.Pointer(unsafe.SliceData(t.buffer))), uintptr(len(t.buffer)))
		t.errno = errno
		if errno == 0 {
			t.length = int(length)
		}
		return errno != unix.EAGAIN
	}
}

// run leaves the waiting to the poller.
func (t *transfer) run(poller func(func(uintptr) bool) error, buffer []byte) (int, error) {
	t.buffer, t.length, t.errno = buffer, 0, 0
	err := poller(t.attempt)
	t.buffer = nil
	if err == nil && t.errno != 0 {
		err = os.NewSyscallError("tcp", t.errno)
	}
	return t.length, err
}

func newStreamSocket(conn *net.TCPConn) *streamSocket {
	raw, _ := conn.SyscallConn() // only a nil connection has none
	s := &streamSocket{Conn: conn, raw: raw, drained: true}
	s.reading.prepare(unix.SYS_READ)
	s.writing.prepare(unix.SYS_WRITE)
	return s
}

// read tells the scheduler only when the socket is busy, so that other goroutines then get their turn.
func (s *streamSocket) read(buffer []byte) (int, error) {
	if !s.drained || len(buffer) == 0 {
		return s.Conn.Read(buffer)
	}
	length, err := s.reading.run(s.raw.Read, buffer)
	if length == 0 && err == nil {
		err = io.EOF
	}
	return length, err
}

func (s *streamSocket) Write(data []byte) (int, error) {
	length, err := s.writing.run(s.raw.Write, data)
	if err != nil || length == len(data) {
		return length, err
	}
	rest, err := s.Conn.Write(data[length:])
	return length + rest, err
}
