package feed_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/internal/app/feed"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/token"
)

const keyA, keyB = "aaaaaaaaaaaaaaaa", "bbbbbbbbbbbbbbbb"

func currentAndPrevious(keys token.Keys) string { return string(keys.Current) + string(keys.Previous) }

func TestKeyFolderIsReadAgain(t *testing.T) {
	t.Parallel()
	folder, log := t.TempDir(), kubetest.NewLog(t)
	if _, err := first(t, feed.KeyFolder(folder, log.Logger())); err == nil || !strings.Contains(err.Error(), "current") {
		t.Errorf("an empty folder gave %v", err)
	}
	write(t, filepath.Join(folder, "current"), keyA+"\n")
	keys := follow(t, feed.KeyFolder(folder, log.Logger()), currentAndPrevious)
	keys.await(keyA)

	write(t, filepath.Join(folder, "current"), "short")
	log.Await(t, "needs at least")
	kubetest.Must(t, keys.has(keyA))

	write(t, filepath.Join(folder, "previous"), keyA)
	write(t, filepath.Join(folder, "current"), keyB)
	keys.await(keyB + keyA)
}

func TestOwnKeysSurviveARestartAndArePrivate(t *testing.T) {
	state := t.TempDir()
	t.Setenv("XDG_STATE_HOME", state)
	before, err := first(t, feed.OwnKeys(logr.Discard()))
	kubetest.Must(t, err)
	after, err := first(t, feed.OwnKeys(logr.Discard()))
	kubetest.Must(t, err)
	info, err := os.Stat(filepath.Join(state, "tandem", "keys", "current"))
	kubetest.Must(t, err)
	if !bytes.Equal(before.Current, after.Current) || info.Mode().Perm() != 0o600 {
		t.Errorf("the keys changed, or have mode %v", info.Mode())
	}
}

func TestOwnKeysFallBackToMemory(t *testing.T) {
	notAFolder, log := filepath.Join(t.TempDir(), "file"), kubetest.NewLog(t)
	write(t, notAFolder, "")
	t.Setenv("XDG_STATE_HOME", notAFolder)
	keys, err := first(t, feed.OwnKeys(log.Logger()))
	if err != nil || keys.Validate() != nil || !strings.Contains(log.String(), "will not survive a restart") {
		t.Errorf("got %v and %v", err, keys.Validate())
	}
}
