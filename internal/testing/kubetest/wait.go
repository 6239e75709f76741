package kubetest

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"
)

// timeout only bounds a test that is going to fail, so it allows for a very busy machine.
const timeout = 2 * time.Minute

// Must stops a test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits until check returns nil, or stops the test with its last error.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(timeout); ; time.Sleep(20 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// Until is Eventually for a condition that has no error of its own.
func Until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	Eventually(t, func() error {
		if !holds() {
			return fmt.Errorf("gave up waiting until %s", what)
		}
		return nil
	})
}

// Log collects what something writes while a test reads it.
type Log struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

// NewLog returns a log that is shown if the test fails.
func NewLog(t testing.TB) *Log {
	log := &Log{}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(log)
		}
	})
	return log
}

func (l *Log) Write(data []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.text.Write(data)
}

func (l *Log) String() string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.text.String()
}

// Await waits until the log has some text.
func (l *Log) Await(t testing.TB, text string) {
	t.Helper()
	Eventually(t, func() error {
		if !strings.Contains(l.String(), text) {
			return fmt.Errorf("the log never said %q", text)
		}
		return nil
	})
}

// Background runs work until the test ends or the returned function is called, and requires it to succeed.
func Background(t testing.TB, work func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	var running sync.WaitGroup
	running.Go(func() {
		if err := work(ctx); err != nil {
			t.Error(err)
		}
	})
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return stop
}

// Logger returns a logger that writes to the log.
func (l *Log) Logger() logr.Logger { return logr.FromSlogHandler(slog.NewTextHandler(l, nil)) }
