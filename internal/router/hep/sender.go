package hep

import (
	"context"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
)

const (
	// backlog is how many bytes may wait for a slow collector.
	backlog = 4 << 20
	// ioTimeout bounds a connection attempt, and the writing of a batch.
	ioTimeout = 5 * time.Second
	// redialPause keeps a collector that is down from costing a lookup for each message.
	redialPause = time.Second
	// datagramLife is how long a UDP socket is kept. Nothing else would show that the collector's name has moved.
	datagramLife = time.Minute
	// closeTimeout is how long Close waits for what is left to be written.
	closeTimeout = time.Second
)

// Counters count the messages by what became of them.
type Counters struct{ Sent, Lost prometheus.Counter }

// Sender sends messages to one collector. It loses them rather than make a call wait.
type Sender struct {
	collector snapshot.HEP
	dial      transport.Dial
	counters  Counters
	log       logr.Logger

	wake, closing, done chan struct{}
	abort               context.CancelFunc

	mutex   sync.Mutex
	waiting []byte

	// The rest belongs to the goroutine.
	connection net.Conn
	disarm     func() bool
	dialledAt  time.Time
	loggedAt   time.Time
}

// Open returns a sender, which connects when it has something to send.
func Open(collector snapshot.HEP, dial transport.Dial, counters Counters, log logr.Logger) *Sender {
	ctx, abort := context.WithCancel(context.Background())
	s := &Sender{
		collector: collector, dial: dial, counters: counters, log: log, abort: abort,
		wake: make(chan struct{}, 1), closing: make(chan struct{}), done: make(chan struct{}),
	}
	go s.run(ctx)
	return s
}

// Send copies a message into the backlog. It is safe in any goroutine.
func (s *Sender) Send(m Message) {
	s.mutex.Lock()
	idle, fits := len(s.waiting) == 0, len(m.Data) <= maxPayload && len(s.waiting) < backlog
	if fits {
		s.waiting = m.appendTo(s.waiting, s.collector.AgentID)
	}
	s.mutex.Unlock()
	if !fits {
		s.counters.Lost.Inc()
	} else if idle {
		select {
		case s.wake <- struct{}{}:
		default:
		}
	}
}

// Close sends what is waiting, if the collector takes it soon.
func (s *Sender) Close() {
	defer s.abort()
	defer time.AfterFunc(closeTimeout, s.abort).Stop()
	close(s.closing)
	<-s.done
}

func (s *Sender) run(ctx context.Context) {
	defer close(s.done)
	defer s.hangUp()
	var batch []byte
	for last := false; !last; {
		select {
		case <-s.wake:
		case <-s.closing:
			last = true
		}
		s.mutex.Lock()
		batch, s.waiting = s.waiting, batch[:0]
		s.mutex.Unlock()
		if len(batch) > 0 {
			s.write(ctx, batch)
		}
	}
}

func (s *Sender) write(ctx context.Context, batch []byte) {
	s.connect(ctx)
	for len(batch) > 0 {
		packet := batch[:packetLength(batch)]
		batch = batch[len(packet):]
		if s.connection == nil {
			s.counters.Lost.Inc()
		} else if _, err := s.connection.Write(packet); err != nil {
			s.counters.Lost.Inc()
			s.hangUp()
			s.complain(err)
		} else {
			s.counters.Sent.Inc()
		}
	}
}

func (s *Sender) connect(ctx context.Context) {
	age := time.Since(s.dialledAt)
	if s.connection == nil && age >= redialPause || s.collector.Protocol == snapshot.UDP && age >= datagramLife {
		attempt, cancel := context.WithTimeout(ctx, ioTimeout)
		defer cancel()
		connection, err := s.dial(attempt, strings.ToLower(string(s.collector.Protocol)), s.collector.Address)
		s.dialledAt = time.Now()
		if err != nil {
			s.complain(err)
		} else {
			s.hangUp()
			s.connection, s.disarm = connection, context.AfterFunc(ctx, func() { _ = connection.Close() })
		}
	}
	if s.connection != nil {
		_ = s.connection.SetWriteDeadline(time.Now().Add(ioTimeout)) // it fails only when writing will
	}
}

func (s *Sender) hangUp() {
	if s.connection != nil {
		s.disarm()
		_ = s.connection.Close()
		s.connection = nil
	}
}

// complain goes by the time, since over UDP every other write to a dead collector seems to succeed.
func (s *Sender) complain(err error) {
	if time.Since(s.loggedAt) >= time.Minute {
		s.loggedAt = time.Now()
		s.log.Error(err, "messages are not reaching the HEP collector, and calls are not affected: check it, and the SIPRouter's hep", "collector", s.collector.Address)
	}
}
