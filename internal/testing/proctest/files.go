package proctest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// Build builds tandem into a folder, and returns its path.
func Build(folder string, flags ...string) (string, error) {
	binary := filepath.Join(folder, "tandem")
	args := slices.Concat([]string{"build"}, flags, []string{"-o", binary, "github.com/tandem-ims/tandem/cmd/tandem"})
	if output, err := exec.Command("go", args...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building tandem: %w: %s", err, output)
	}
	return binary, nil
}

// Write makes a file in a folder of its own, and returns its path.
func Write(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	kubetest.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Testdata returns the absolute path of one of the test's own files.
func Testdata(t testing.TB, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", name))
	kubetest.Must(t, err)
	return path
}
