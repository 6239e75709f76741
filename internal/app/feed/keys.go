package feed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/token"
)

// KeyFolder feeds the keys in a folder, which has a file for each as a mounted Secret does.
func KeyFolder(folder string, log logr.Logger) Feed[token.Keys] {
	var paths []string
	for _, name := range delivery.KeyNames() {
		paths = append(paths, filepath.Join(folder, name))
	}
	return func(ctx context.Context, use func(token.Keys) error) error {
		started := false
		return poll(ctx, func() []string { return paths }, func() error {
			keys, err := readKeys(paths)
			switch {
			case err == nil:
				started = true
				return use(keys)
			case !started:
				return fmt.Errorf("reading the keys in %s: %w", folder, err)
			}
			log.Error(err, "The changed keys were not loaded, so the last ones stay in force", "folder", folder)
			return nil
		})
	}
}

func readKeys(paths []string) (token.Keys, error) {
	entries := delivery.KeyEntries{}
	for _, path := range paths {
		name := filepath.Base(path)
		key, err := os.ReadFile(path)
		if err != nil && (name == token.CurrentKey || !errors.Is(err, fs.ErrNotExist)) {
			return token.Keys{}, err
		}
		entries[name] = key
	}
	return entries.Keys()
}

// OwnKeys feeds keys that are made once and kept in the user's state folder, so calls outlive a restart.
func OwnKeys(log logr.Logger) Feed[token.Keys] {
	return func(ctx context.Context, use func(token.Keys) error) error {
		folder, err := stateFolder()
		if err == nil {
			folder = filepath.Join(folder, "tandem", "keys")
			err = createKeys(folder)
		}
		if err != nil {
			log.Error(err, "The signing keys cannot be kept, so calls in progress will not survive a restart: give --keys")
			return use(token.NewKeys())
		}
		return KeyFolder(folder, log)(ctx, use)
	}
}

// stateFolder follows the XDG Base Directory Specification.
func stateFolder() (string, error) {
	if folder := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(folder) {
		return folder, nil
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "state"), err
}

// createKeys renames a finished folder into place, so routers that start together agree on one set.
func createKeys(folder string) error {
	if _, err := os.Stat(folder); err == nil {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(folder), 0o700); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(filepath.Dir(folder), ".keys-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	for name, key := range delivery.EntriesOf(token.NewKeys()) {
		if err := os.WriteFile(filepath.Join(draft, name), key, 0o600); err != nil {
			return err
		}
	}
	if err := os.Rename(draft, folder); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}
