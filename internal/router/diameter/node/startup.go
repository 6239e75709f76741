package node

import (
	"math"
	"sync"
	"time"
)

const maxHeld = 4096

// startup holds requests while a new node makes its first connections, so that a change of configuration
// fails none of them.
type startup struct {
	mutex   sync.Mutex
	untried int // zero once it has ended
	held    []func()
	timer   *time.Timer
}

// begin holds requests until so many addresses have been tried, or the time is up.
func (s *startup) begin(addresses int, timeout time.Duration) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.untried = addresses
	s.timer = time.AfterFunc(timeout, s.end)
}

func (s *startup) after(request func()) {
	s.mutex.Lock()
	hold := s.untried > 0 && len(s.held) < maxHeld
	if hold {
		s.held = append(s.held, request)
	}
	s.mutex.Unlock()
	if !hold {
		request()
	}
}

func (s *startup) addressTried() { s.countDown(1) }
func (s *startup) end()          { s.countDown(math.MaxInt) }

func (s *startup) countDown(by int) {
	var released []func()
	s.mutex.Lock()
	s.untried = max(0, s.untried-by)
	if s.untried == 0 {
		released, s.held = s.held, nil
		s.timer.Stop()
	}
	s.mutex.Unlock()
	for _, request := range released {
		request()
	}
}
