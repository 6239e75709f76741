package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// meter shows how far a long job has got: on one line of a terminal, or else on a new line now and then.
type meter struct {
	out      io.Writer
	terminal bool
	stop     func()

	mutex sync.Mutex
	state string
	shown bool
}

// quietStart keeps a short job from showing any progress.
const quietStart = 2 * time.Second

func startMeter(out io.Writer) *meter {
	m := &meter{out: out, state: "Reading the resources"}
	interval := 5 * time.Second
	if file, isFile := out.(*os.File); isFile && term.IsTerminal(int(file.Fd())) {
		m.terminal, interval = true, 200*time.Millisecond
	}
	stopping := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for wait := quietStart; ; wait = interval {
			select {
			case <-time.After(wait):
				m.show()
			case <-stopping:
				m.erase()
				return
			}
		}
	})
	m.stop = sync.OnceFunc(func() {
		close(stopping)
		running.Wait()
	})
	return m
}

func (m *meter) calls(done, total int) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.state = fmt.Sprintf("Trying calls: %d of %d classes", done, total)
}

func (m *meter) show() {
	m.erase()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.shown = true
	if m.terminal {
		fmt.Fprint(m.out, m.state)
	} else {
		fmt.Fprintln(m.out, m.state)
	}
}

func (m *meter) erase() {
	if m.terminal && m.shown {
		fmt.Fprint(m.out, "\r\x1b[K")
	}
}
