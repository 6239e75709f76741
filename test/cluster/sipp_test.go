//go:build cluster

package cluster_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"text/template"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// ending is how a call ends. The scenarios in testdata branch on it.
type ending string

const (
	callerHangsUp ending = "caller-hangs-up"
	cancelled     ending = "cancelled"
	// These wait for a cue from the test.
	callerCued ending = "caller-cued"
	calleeCued ending = "callee-cued"
)

// call is a kind of call, from one port of the caller's host to the same port of the callee's.
type call struct {
	Port         int
	Role, Number string
	Ending       ending
	// Media is the address in the offer. The default is the caller's.
	Media string
	// Status is the final response that a phone expects.
	Status int
}

// sipp is a running SIPp. Its scenario logs a line for each thing that a test waits for.
type sipp struct {
	t       *testing.T
	command *exec.Cmd
	folder  string
}

func startSIPp(t *testing.T, scenario string, c call, args ...string) *sipp {
	t.Helper()
	p := &sipp{t: t, folder: t.TempDir()}
	file, err := os.Create(filepath.Join(p.folder, scenario))
	kubetest.Must(t, err)
	defer file.Close()
	kubetest.Must(t, template.Must(template.ParseGlob("test/cluster/testdata/*.xml")).ExecuteTemplate(file, scenario, c))

	p.command = outside(append([]string{
		"sipp", "-sf", scenario, "-nostdin", "-p", strconv.Itoa(c.Port), "-max_socket", "500", "-recv_timeout", "40s",
		"-buff_size", "1000000", "-trace_logs", "-log_file", "log", "-trace_err", "-error_file", "errors",
		// A busy machine brings repeats that SIPp does not know for such. A call must still take every step of its scenario.
		"-default_behaviors", "all,-abortunexp",
	}, args...)...)
	p.command.Dir = p.folder
	kubetest.Must(t, p.command.Start())
	t.Cleanup(func() {
		if errors := p.errors(); t.Failed() && errors != "" {
			t.Logf("%s of %+v:\n%s", scenario, c, errors)
		}
		_ = p.command.Process.Kill() // unless it has finished
		_ = p.command.Wait()
	})
	return p
}

func (c call) answer(t *testing.T, args ...string) *sipp {
	t.Helper()
	callee := startSIPp(t, "callee.xml", c, append(args, "-i", calleeHost)...)
	await(t, "ip netns exec outside ss -uln", fmt.Sprint(calleeHost, ":", c.Port))
	return callee
}

func (c call) dial(t *testing.T, args ...string) *sipp {
	t.Helper()
	return startSIPp(t, "caller.xml", c, append(args, "-i", callerHost, balancer+":5060")...)
}

// place makes one whole call, and returns the Request-URI with which it arrived.
func (c call) place(t *testing.T) string {
	t.Helper()
	callee := c.answer(t, "-m", "1")
	c.dial(t, "-m", "1").wait()
	callee.wait()
	return callee.logged("invited")[0]
}

// logged returns the rest of each line that starts with a word.
func (p *sipp) logged(word string) []string {
	text, _ := os.ReadFile(filepath.Join(p.folder, "log")) // SIPp may not have made it yet
	var found []string
	for line := range strings.Lines(string(text)) {
		if rest, matches := strings.CutPrefix(line, word+" "); matches {
			found = append(found, strings.TrimSpace(rest))
		}
	}
	return found
}

func (p *sipp) await(word string, count int) []string {
	p.t.Helper()
	kubetest.Eventually(p.t, func() error {
		if got := len(p.logged(word)); got < count {
			return fmt.Errorf("%d of %d calls were %s", got, count, word)
		}
		return nil
	})
	return p.logged(word)
}

// wait requires SIPp to exit, with the code that says every call succeeded.
func (p *sipp) wait() {
	p.t.Helper()
	defer time.AfterFunc(2*time.Minute, func() { _ = p.command.Process.Kill() }).Stop()
	if err := p.command.Wait(); err != nil {
		p.t.Fatalf("%v: %v, with %d calls ended well", p.command.Args, err, len(p.logged("ended")))
	}
}

// finish lets the calls in progress end, and starts no more.
func (p *sipp) finish() { kubetest.Must(p.t, p.command.Process.Signal(syscall.SIGUSR1)) }

var (
	eventStart = regexp.MustCompile(`\d{4}-\d\d-\d\d\t`)
	isRepeat   = regexp.MustCompile(`Dead call|received 'ACK|Overload warning`)
)

// errors returns the first few, without those that are only about repeats.
func (p *sipp) errors() string {
	text, _ := os.ReadFile(filepath.Join(p.folder, "errors"))
	events := slices.DeleteFunc(eventStart.Split(string(text), -1)[1:], func(event string) bool { return isRepeat.MatchString(event) })
	return strings.Join(events[:min(len(events), 3)], "\n")
}
