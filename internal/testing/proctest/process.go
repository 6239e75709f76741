// Package proctest runs the tandem binary and other programs for a test.
package proctest

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// Process is a running program. It leads a process group, which has its children.
type Process struct {
	T       testing.TB
	Command *exec.Cmd
	Log     *kubetest.Log
	Exited  chan struct{}
}

// Start runs a program in a folder of its own until the test ends.
func Start(t testing.TB, program string, args ...string) *Process {
	t.Helper()
	p := Prepare(t, program, args...)
	fmt.Fprintln(p.Log, p.Command)
	p.Launch()
	return p
}

// Prepare returns a process whose command can still be changed, and whose log has only what it says itself.
func Prepare(t testing.TB, program string, args ...string) *Process {
	p := &Process{T: t, Command: exec.Command(program, args...), Log: kubetest.NewLog(t), Exited: make(chan struct{})}
	p.Command.Dir, p.Command.Stdout, p.Command.Stderr = t.TempDir(), p.Log, p.Log
	p.Command.Env = append(os.Environ(), "HOME="+p.Command.Dir, "XDG_STATE_HOME="+p.Command.Dir)
	p.Command.SysProcAttr = groupLeader()
	return p
}

// Launch runs a prepared process until the test ends.
func (p *Process) Launch() {
	p.T.Helper()
	kubetest.Must(p.T, p.Command.Start())
	go func() {
		_ = p.Command.Wait()
		close(p.Exited)
	}()
	p.T.Cleanup(func() { p.Stop(syscall.SIGKILL) })
}

// Logged waits for a pattern in the log, and returns its group.
func (p *Process) Logged(pattern string) string {
	p.T.Helper()
	var found []string
	kubetest.Eventually(p.T, func() error {
		found = regexp.MustCompile(pattern).FindStringSubmatch(p.Log.String())
		if found == nil {
			return fmt.Errorf("the log never matched %s", pattern)
		}
		return nil
	})
	return found[1]
}

// Stop signals the process and its children, and waits for it.
func (p *Process) Stop(signal syscall.Signal) {
	if p.Running() {
		_ = syscall.Kill(-p.Command.Process.Pid, signal)
		<-p.Exited
	}
}

// Running reports whether the process has yet to exit.
func (p *Process) Running() bool {
	select {
	case <-p.Exited:
		return false
	default:
		return true
	}
}

// Succeeds waits for the process to exit with 0.
func (p *Process) Succeeds() {
	p.T.Helper()
	select {
	case <-p.Exited:
		if state := p.Command.ProcessState; !state.Success() {
			p.T.Fatalf("%s: %s", p.Command, state)
		}
	case <-time.After(90 * time.Second):
		p.T.Fatalf("%s did not finish", p.Command)
	}
}

// AwaitSocket waits until the process listens on an address.
func (p *Process) AwaitSocket(address string) {
	p.T.Helper()
	kubetest.Eventually(p.T, func() error {
		if !p.Running() {
			p.T.Fatalf("%s has exited", p.Command)
		}
		if sockets, err := exec.Command("ss", "-Hlntu").Output(); err != nil || !strings.Contains(string(sockets), " "+address+" ") {
			return fmt.Errorf("nothing listens on %s: %w", address, err)
		}
		return nil
	})
}
