//go:build linux

package proctest

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/kubetest"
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
	p := &Process{T: t, Command: exec.Command(program, args...), Log: kubetest.NewLog(t), Exited: make(chan struct{})}
	fmt.Fprintln(p.Log, p.Command)
	p.Command.Dir, p.Command.Stdout, p.Command.Stderr = t.TempDir(), p.Log, p.Log
	p.Command.Env = append(os.Environ(), "HOME="+p.Command.Dir, "XDG_STATE_HOME="+p.Command.Dir)
	p.Command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	kubetest.Must(t, p.Command.Start())
	go func() {
		_ = p.Command.Wait()
		close(p.Exited)
	}()
	t.Cleanup(func() { p.Stop(syscall.SIGKILL) })
	return p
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

// Metric sums the metrics at a router's admin address whose lines have all of these texts.
func Metric(t testing.TB, admin string, texts ...string) (sum float64) {
	t.Helper()
	response, err := http.Get("http://" + admin + "/metrics")
	kubetest.Must(t, err)
	defer func() { _ = response.Body.Close() }()
	metrics, err := io.ReadAll(response.Body)
	kubetest.Must(t, err)
	for line := range strings.Lines(string(metrics)) {
		value, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' ')+1:]), 64)
		for _, text := range texts {
			if !strings.Contains(line, text) {
				value = 0
			}
		}
		sum += value
	}
	return sum
}
