package transport

import (
	"os"
	"time"
)

const (
	// readsPerTurn is how many reads pass before the poller may be waited for again.
	readsPerTurn = 8
	longestTurn  = 20 * time.Millisecond
)

// turnstile lines up what strangers' connections have read. Go runs every goroutine that is ready before it
// polls again, so thousands of busy connections would otherwise each go ahead of a peer's every message.
type turnstile struct {
	// held is a lock that is fair.
	held      chan struct{}
	out, back *os.File
	passed    int
	openUntil time.Time
}

func newTurnstile() (*turnstile, error) {
	back, out, err := os.Pipe()
	return &turnstile{held: make(chan struct{}, 1), out: out, back: back}, err
}

// pass now and then holds up the line until all other sockets have been served. The line then runs for as long as
// it waited, so that busy peers do not shut handsets out either.
func (t *turnstile) pass(clock func() time.Time) {
	t.held <- struct{}{}
	defer func() { <-t.held }()
	t.passed++
	if t.passed%readsPerTurn != 0 {
		return
	}
	if began := clock(); !began.Before(t.openUntil) {
		t.passPoller()
		ended := clock()
		t.openUntil = ended.Add(min(ended.Sub(began), longestTurn))
	}
}

// passLast waits for the whole line, and for all other sockets.
func (t *turnstile) passLast() {
	t.held <- struct{}{}
	defer func() { <-t.held }()
	t.passPoller()
}

// passPoller waits to be told of a byte in the pipe, which a plain read would find at once. Where a pipe cannot
// be polled, it does not wait.
func (t *turnstile) passPoller() {
	raw, err := t.back.SyscallConn()
	if err != nil {
		return
	}
	probe, sent := []byte{0}, 0
	_ = raw.Read(func(uintptr) bool {
		if sent > 0 {
			return true
		}
		sent, _ = t.out.Write(probe)
		return sent == 0
	})
	_, _ = t.back.Read(probe[:sent])
}

func (t *turnstile) close() {
	_ = t.out.Close()
	_ = t.back.Close()
}
