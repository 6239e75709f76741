// Package feed keeps a running router supplied with snapshots, secrets and signing keys, from files or from a
// cluster. When a new one cannot be used, the router keeps the last and the feed says why.
package feed

import (
	"bytes"
	"context"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// Feed calls use with each new value, from one goroutine, until the context ends. It returns an error if
// use does, or if it can never give a first value.
type Feed[T any] func(ctx context.Context, use func(T) error) error

// Fixed feeds one value that never changes.
func Fixed[T any](value T) Feed[T] {
	return func(_ context.Context, use func(T) error) error { return use(value) }
}

// Routing is a snapshot with the Secrets that it names. When only they change, Snapshot is the same pointer.
type Routing struct {
	*snapshot.Snapshot
	Secrets snapshot.Secrets
}

func (r Routing) revision() string {
	if r.Snapshot == nil {
		return ""
	}
	return r.Revision
}

func (r Routing) equal(other Routing) bool {
	return r.revision() == other.revision() && maps.EqualFunc(r.Secrets, other.Secrets, func(a, b map[string][]byte) bool {
		return maps.EqualFunc(a, b, bytes.Equal)
	})
}

// pollInterval is how often files are looked at. Polling sees what file notifications miss: a swapped
// symbolic link, a replaced folder, a network or container mount.
const pollInterval = 250 * time.Millisecond

// fileState is enough of a set of files to tell when any of them changes.
type fileState struct {
	names []string
	infos []os.FileInfo // nil for a file that is missing
}

func stateOf(names []string) fileState {
	state := fileState{names: names, infos: make([]os.FileInfo, len(names))}
	for i, name := range names {
		state.infos[i], _ = os.Stat(name) // whoever reads the file reports the error
	}
	return state
}

func (s fileState) equal(other fileState) bool {
	return slices.Equal(s.names, other.names) && slices.EqualFunc(s.infos, other.infos, func(a, b os.FileInfo) bool {
		if a == nil || b == nil {
			return a == b
		}
		return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() && a.ModTime().Equal(b.ModTime())
	})
}

// poll calls load now, and again whenever the files have changed and then stood still for an interval, so
// that it does not read a save that is half done.
func poll(ctx context.Context, list func() []string, load func() error) error {
	loaded := stateOf(list())
	if err := load(); err != nil {
		return err
	}
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for previous := loaded; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		current := stateOf(list())
		if current.equal(previous) && !current.equal(loaded) {
			loaded = current
			if err := load(); err != nil {
				return err
			}
		}
		previous = current
	}
}
