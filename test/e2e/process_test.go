// Package e2e_test runs the tandem program itself, against a real API server and over real sockets.
package e2e_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"

	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/tandem-ims/tandem/internal/kubetest"
)

var (
	cluster kubetest.Cluster
	program string
)

func TestMain(m *testing.M) { os.Exit(buildAndRun(m)) }

func buildAndRun(m *testing.M) int {
	folder, err := os.MkdirTemp("", "tandem-e2e-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	program = filepath.Join(folder, "tandem")
	info, _ := debug.ReadBuildInfo()
	race := slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	if output, err := exec.Command("go", "build", fmt.Sprint("-race=", race), "-o", program, "../../cmd/tandem").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building tandem: %v\n%s", err, output)
		return 1
	}
	return cluster.Run(m)
}

type process struct {
	t       *testing.T
	command *exec.Cmd
	log     *kubetest.Log
}

// start runs tandem until the test ends, when it must exit cleanly.
func start(t *testing.T, args ...string) *process {
	t.Helper()
	p := &process{t, exec.Command(program, args...), kubetest.NewLog(t)}
	p.command.Env = append(os.Environ(), "XDG_STATE_HOME="+t.TempDir())
	p.command.Stderr = p.log
	kubetest.Must(t, p.command.Start())
	t.Cleanup(p.stop)
	return p
}

// startRouter listens on a port that the system picks. Its DNS server is never asked.
func startRouter(t *testing.T, args ...string) *process {
	t.Helper()
	return start(t, append([]string{"run", "--listen", "udp://127.0.0.1:0", "--dns", "127.0.0.1:1", "--admin", "127.0.0.1:0"}, args...)...)
}

func (p *process) stop() {
	if p.command.ProcessState != nil {
		return
	}
	kubetest.Must(p.t, p.command.Process.Signal(syscall.SIGTERM))
	if err := p.command.Wait(); err != nil {
		p.t.Errorf("%v did not exit cleanly: %v", p.command.Args, err)
	}
}

// logged waits for a pattern in the log, and returns its group.
func (p *process) logged(pattern string) string {
	p.t.Helper()
	var found []string
	kubetest.Eventually(p.t, func() error {
		if found = regexp.MustCompile(pattern).FindStringSubmatch(p.log.String()); found == nil {
			return fmt.Errorf("the log never matched %s", pattern)
		}
		return nil
	})
	return found[1]
}

func (p *process) sipAddress() string { return p.logged(`udp://(127\.0\.0\.1:\d+)`) }

// admin returns the status and body of one of a router's admin pages.
func (p *process) admin(path string) (int, string) {
	p.t.Helper()
	response, err := http.Get("http://" + p.logged(`metrics" address=(\S+)\n`) + path)
	kubetest.Must(p.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	kubetest.Must(p.t, err)
	return response.StatusCode, string(body)
}

// kubeconfig returns the flag that makes tandem act as a user.
func kubeconfig(t *testing.T, user *envtest.AuthenticatedUser) string {
	t.Helper()
	text, err := user.KubeConfig()
	kubetest.Must(t, err)
	name := filepath.Join(t.TempDir(), "kubeconfig")
	kubetest.Must(t, os.WriteFile(name, text, 0o600))
	return "--kubeconfig=" + name
}

// freeAddress is for a flag whose choice of port the log does not give away.
func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kubetest.Must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func expectOK(url string) error {
	response, err := http.Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s says %s", url, response.Status)
	}
	return nil
}
