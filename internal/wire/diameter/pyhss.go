package diameter

import (
	"slices"
	"strings"
	"time"
)

const (
	// PyHSS reads 8,192 bytes at a time, and loses a message that a read cuts. The rest is left for watchdogs and answers.
	pyHSSWindow = 7 << 10
	// longestTurn is time enough for a peer to have read a request that it will never answer.
	longestTurn = time.Second
)

// IsPyHSS reports whether the peer names itself so. The faults of its transport lie beneath every application.
func (c *Conn) IsPyHSS() bool { return strings.EqualFold(c.Product, "PyHSS") }

// turns sends one request at a time to a peer that may answer only the first message of each read, as PyHSS 1.0.2 does.
// The connection's mutex guards it.
type turns struct {
	needed bool
	// holder is the Hop-by-Hop Identifier of the request that the peer may not have read yet, while taken is set.
	holder uint32
	taken  bool
	timer  *time.Timer
	// proof is that of a request which only a peer that needs no turns will answer.
	proof uint32
}

// beginTurns writes two DWRs as one, because nothing in PyHSS's CEA tells its releases apart.
func (c *Conn) beginTurns() {
	first := c.Self.baseRequest(deviceWatchdog)
	second := c.Self.baseRequest(deviceWatchdog)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.turns = turns{needed: true, proof: second.hopByHop}
	c.giveTurn(first.hopByHop)
	c.enqueue(slices.Concat(first.encode(), second.encode()))
}

// giveTurn holds back the requests after this one, if the peer needs that. The caller holds the mutex.
func (c *Conn) giveTurn(id uint32) {
	if !c.turns.needed {
		return
	}
	c.turns.holder = id
	c.turns.taken = true
	c.turns.timer = time.AfterFunc(longestTurn, func() { c.endTurn(id) })
}

// endTurn notes that the peer has read a request. A timeout does not show that, since it may come just after the write.
func (c *Conn) endTurn(id uint32) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.turns.needed && id == c.turns.proof {
		c.turns.needed = false
	}
	if c.turns.taken && (id == c.turns.holder || !c.turns.needed) {
		c.turns.taken = false
		c.turns.timer.Stop()
		c.fillWindow()
	}
}

// sendWatchdog waits for a turn too, or the request behind the DWR could be lost.
func (c *Conn) sendWatchdog(timeout time.Duration) {
	request := c.Self.baseRequest(deviceWatchdog)
	c.mutex.Lock()
	needsTurn := c.turns.needed
	c.mutex.Unlock()
	if needsTurn {
		c.Ask(request, timeout, func(*Message, error) {})
		return
	}
	c.send(request)
}
