//go:build interop

package interop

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
	"github.com/tandem-ims/tandem/internal/siptest"
)

type process struct {
	t       *testing.T
	command *exec.Cmd
	log     *kubetest.Log
	exited  chan struct{}
}

// start runs a program in a folder of its own until the test ends.
func start(t *testing.T, program string, args ...string) *process {
	t.Helper()
	p := &process{t: t, command: exec.Command(program, args...), log: kubetest.NewLog(t), exited: make(chan struct{})}
	fmt.Fprintln(p.log, p.command)
	p.command.Dir, p.command.Stdout, p.command.Stderr = t.TempDir(), p.log, p.log
	p.command.Env = append(os.Environ(), "HOME="+p.command.Dir, "XDG_STATE_HOME="+p.command.Dir)
	p.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	kubetest.Must(t, p.command.Start())
	go func() {
		_ = p.command.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() { p.stop(syscall.SIGKILL) })
	return p
}

// stop signals the process and its children, and waits for it.
func (p *process) stop(signal syscall.Signal) {
	if p.running() {
		_ = syscall.Kill(-p.command.Process.Pid, signal)
		<-p.exited
	}
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// succeeds waits for the process to exit with 0.
func (p *process) succeeds() {
	p.t.Helper()
	select {
	case <-p.exited:
		if state := p.command.ProcessState; !state.Success() {
			p.t.Fatalf("%s: %s", p.command, state)
		}
	case <-time.After(90 * time.Second):
		p.t.Fatalf("%s did not finish", p.command)
	}
}

// awaitSocket waits until the process listens on an address.
func (p *process) awaitSocket(address string) {
	p.t.Helper()
	kubetest.Eventually(p.t, func() error {
		if !p.running() {
			p.t.Fatalf("%s has exited", p.command)
		}
		if sockets, err := exec.Command("ss", "-Hlntu").Output(); err != nil || !strings.Contains(string(sockets), " "+address+" ") {
			return fmt.Errorf("nothing listens on %s: %w", address, err)
		}
		return nil
	})
}

func write(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	kubetest.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func testdata(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", name))
	kubetest.Must(t, err)
	return path
}

type router struct {
	*process
	admin string
}

// startRouter runs tandem on a network whose documents may leave out apiVersion.
func startRouter(t *testing.T, network, ip string, args ...string) *router {
	t.Helper()
	r := &router{admin: ip + ":9090"}
	r.process = start(t, os.Getenv(binaryVariable), append([]string{
		"run", "-f", write(t, "network.yaml", siptest.WithVersions(network)), "--listen", ip + ":5060", "--admin", r.admin, "--dns", "127.0.0.1",
	}, args...)...)
	r.log.Await(t, "Loaded a snapshot")
	t.Cleanup(func() {
		if log := r.log.String(); strings.Contains(log, "DATA RACE") || strings.Contains(log, "a bug in Tandem") {
			t.Error("the router's log reports a bug")
		}
	})
	return r
}

// count sums the router's metrics whose lines have all of these texts.
func (r *router) count(texts ...string) (sum int) {
	r.t.Helper()
	response, err := http.Get("http://" + r.admin + "/metrics")
	kubetest.Must(r.t, err)
	defer func() { _ = response.Body.Close() }()
	metrics, err := io.ReadAll(response.Body)
	kubetest.Must(r.t, err)
	for line := range strings.Lines(string(metrics)) {
		value, _ := strconv.Atoi(strings.TrimSpace(line[strings.LastIndexByte(line, ' ')+1:]))
		for _, text := range texts {
			if !strings.Contains(line, text) {
				value = 0
			}
		}
		sum += value
	}
	return sum
}

// decided checks how many decisions had an outcome.
func (r *router) decided(outcome string, want int) {
	r.t.Helper()
	if got := r.count("tandem_decisions_total", `outcome="`+outcome+`"`); got != want {
		r.t.Errorf("%d decisions were %s, want %d", got, outcome, want)
	}
}
