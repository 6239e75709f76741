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

// fairQueue orders what strangers' connections have read. Go runs every goroutine that is ready before it
// polls again, so thousands of busy connections would otherwise each go ahead of a peer's every message.
type fairQueue struct {
	// held is a lock that is fair.
	held      chan struct{}
	out, back *os.File
	passed    int
	openUntil time.Time
}

func newFairQueue() (*fairQueue, error) {
	back, out, err := os.Pipe()
	return &fairQueue{held: make(chan struct{}, 1), out: out, back: back}, err
}

// wait now and then holds up the queue until all other sockets have been served. The queue then runs for as long as
// it waited, so that busy peers do not shut handsets out either.
func (q *fairQueue) wait(clock func() time.Time) {
	q.held <- struct{}{}
	defer func() { <-q.held }()
	q.passed++
	if q.passed%readsPerTurn != 0 {
		return
	}
	if began := clock(); !began.Before(q.openUntil) {
		q.waitForPoller()
		ended := clock()
		q.openUntil = ended.Add(min(ended.Sub(began), longestTurn))
	}
}

// waitForAll waits for the whole queue, and for all other sockets.
func (q *fairQueue) waitForAll() {
	q.held <- struct{}{}
	defer func() { <-q.held }()
	q.waitForPoller()
}

// waitForPoller waits to be told of a byte in the pipe, which a plain read would find at once. Where a pipe cannot
// be polled, it does not wait.
func (q *fairQueue) waitForPoller() {
	raw, err := q.back.SyscallConn()
	if err != nil {
		return
	}
	probe, sent := []byte{0}, 0
	_ = raw.Read(func(uintptr) bool {
		if sent > 0 {
			return true
		}
		sent, _ = q.out.Write(probe)
		return sent == 0
	})
	_, _ = q.back.Read(probe[:sent])
}

func (q *fairQueue) close() {
	_ = q.out.Close()
	_ = q.back.Close()
}
