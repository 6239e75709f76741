package transport

import "time"

const (
	// idleTimeout outlasts Timer C, so a ringing call keeps its connection.
	idleTimeout = 10 * time.Minute
	idleCheck   = 30 * time.Second
)

// Keeper is a Network whose user has a say in how long a connection lives.
type Keeper interface {
	// Keep spares a connection from being closed as idle for a time, or for longer if that was asked for before.
	Keep(flow Flow, connection uint64, lasts time.Duration)
	// Disconnect closes a connection once its queue has been written.
	Disconnect(flow Flow, connection uint64)
}

// Keep implements Keeper.
func (s *Sockets) Keep(flow Flow, connection uint64, lasts time.Duration) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if c := s.connections[flow]; c != nil && c.id == connection {
		c.keptUntil = max(c.keptUntil, time.Since(s.began)+lasts)
	}
}

// Disconnect implements Keeper.
func (s *Sockets) Disconnect(flow Flow, connection uint64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if c := s.connections[flow]; c != nil && c.id == connection {
		c.disconnect()
	}
}

func (c *connection) disconnect() {
	select {
	case c.unwanted <- struct{}{}:
	default:
	}
}

func (s *Sockets) watchIdle() {
	ticker := time.NewTicker(idleCheck)
	defer ticker.Stop()
	for {
		select {
		case <-s.open.Done():
			return
		case <-ticker.C:
			s.closeIdle(time.Since(s.began))
		}
	}
}

// closeIdle leaves dead connections that are being kept to TCP's own keep-alives.
func (s *Sockets) closeIdle(now time.Duration) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, c := range s.connections {
		if now >= c.keptUntil && now >= time.Duration(c.readAt.Load())+idleTimeout {
			c.disconnect()
		}
	}
}
