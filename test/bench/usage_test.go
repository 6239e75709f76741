//go:build bench

package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// sum adds up a figure in /proc over the proxy's processes: the word after a label, or else the first.
func (r *rig) sum(pattern, label string) (total float64) {
	group, err := exec.Command("pgrep", "-g", strconv.Itoa(r.proxy.Command.Process.Pid)).Output()
	kubetest.Must(r.b, err)
	for pid := range strings.FieldsSeq(string(group)) {
		files, _ := filepath.Glob("/proc/" + pid + "/" + pattern)
		for _, file := range files {
			text, err := os.ReadFile(file)
			kubetest.Must(r.b, err)
			_, rest, _ := strings.Cut(string(text), label)
			value, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
			kubetest.Must(r.b, err)
			total += value
		}
	}
	return total
}

// cpu is the time that all the proxy's threads have run, in the kernel too.
func (r *rig) cpu() time.Duration { return time.Duration(r.sum("task/*/schedstat", "")) }

// mebibytes counts memory that processes share only once.
func (r *rig) mebibytes() float64 { return r.sum("smaps_rollup", "Pss:") / 1024 }

func (r *rig) peakMebibytes() float64 { return r.sum("status", "VmHWM:") / 1024 }
