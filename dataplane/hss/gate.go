package hss

import (
	"sync"
	"time"
)

const maxHeld = 4096

// gate holds requests while a new client makes its first connections, so that a change of configuration
// fails none of them.
type gate struct {
	mutex   sync.Mutex
	awaited int // zero once open
	held    []func()
	timer   *time.Timer
}

// await shuts the gate until so many have arrived, or the time is up.
func (g *gate) await(arrivals int, patience time.Duration) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.awaited, g.timer = arrivals, time.AfterFunc(patience, g.open)
}

func (g *gate) pass(request func()) {
	g.mutex.Lock()
	hold := g.awaited > 0 && len(g.held) < maxHeld
	if hold {
		g.held = append(g.held, request)
	}
	g.mutex.Unlock()
	if !hold {
		request()
	}
}

func (g *gate) arrive() { g.lower(1) }
func (g *gate) open()   { g.lower(1 << 30) }

func (g *gate) lower(by int) {
	var released []func()
	g.mutex.Lock()
	g.awaited = max(0, g.awaited-by)
	if g.awaited == 0 {
		released, g.held = g.held, nil
		g.timer.Stop()
	}
	g.mutex.Unlock()
	for _, request := range released {
		request()
	}
}
