package feed_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/tandem-ims/tandem/internal/app/feed"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

var cluster kubetest.Cluster

func TestMain(m *testing.M) { os.Exit(cluster.Run(m)) }

// follower runs a feed and remembers the last value, reduced to a word.
type follower struct {
	t    *testing.T
	last atomic.Value
	stop func()
}

func follow[T any](t *testing.T, source feed.Feed[T], word func(T) string) *follower {
	f := &follower{t: t}
	f.stop = kubetest.Background(t, func(ctx context.Context) error {
		return source(ctx, func(value T) error {
			f.last.Store(word(value))
			return nil
		})
	})
	return f
}

func (f *follower) has(want string) error {
	if got := f.last.Load(); got != want {
		return fmt.Errorf("the feed last gave %v, want %s", got, want)
	}
	return nil
}

func (f *follower) await(want string) {
	f.t.Helper()
	kubetest.Eventually(f.t, func() error { return f.has(want) })
}

// first returns a feed's first value, or the error that kept it from starting.
func first[T any](t *testing.T, source feed.Feed[T]) (value T, err error) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err = source(ctx, func(got T) error {
		value = got
		cancel()
		return nil
	})
	return value, err
}

func write(t *testing.T, name, text string) {
	t.Helper()
	kubetest.Must(t, os.MkdirAll(filepath.Dir(name), 0o755))
	kubetest.Must(t, os.WriteFile(name, []byte(text), 0o644))
}
