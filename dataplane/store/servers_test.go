//go:build interop

package store_test

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/go-logr/logr"
	"github.com/go-logr/logr/testr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/testing/certtest"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

const adminPassword = "admin-password"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// site is a set of real servers that demand a password and a client certificate.
type site struct {
	t                      *testing.T
	authority, certificate *certtest.Files
}

func newSite(t *testing.T) *site {
	authority := certtest.Authority(t)
	return &site{t, authority, authority.Issue(t, "127.0.0.1", "redis.example")}
}

type server struct {
	*site
	port    string
	args    []string
	process *proctest.Process
}

// server starts a data node, whose user has only the rights that the manual asks for.
func (s *site) server(lines ...string) *server {
	return s.launch(nil, append(lines, `save ""`, "masterauth "+adminPassword, "repl-diskless-sync-delay 0",
		"user tandem on >router-password ~tandem:* +eval +time +hgetall +hset +hdel +pexpire +select +cluster|slots +asking"))
}

func (s *site) launch(flags, lines []string) *server {
	folder, port := s.t.TempDir(), proctest.FreePort(s.t)
	file := filepath.Join(folder, "redis.conf")
	lines = append(lines, "bind 127.0.0.1", "port 0", "tls-port "+port, "dir "+folder, "requirepass "+adminPassword,
		"tls-cert-file "+s.certificate.Certificate, "tls-key-file "+s.certificate.Key, "tls-ca-cert-file "+s.authority.Certificate,
		"tls-replication yes", "tls-cluster yes")
	if err := os.WriteFile(file, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		s.t.Fatal(err)
	}
	started := &server{site: s, port: port, args: append([]string{file}, flags...)}
	started.start()
	return started
}

func (s *server) start() {
	s.process = proctest.Start(s.t, cmp.Or(os.Getenv("STORE_SERVER"), "redis-server"), s.args...)
	s.await("PONG", "ping")
}

func (s *server) kill() { s.process.Stop(syscall.SIGKILL) }

func (s *server) address() string { return "127.0.0.1:" + s.port }

func (s *server) cli(args ...string) string {
	output, _ := exec.Command("redis-cli", append([]string{
		"-h", "127.0.0.1", "-p", s.port, "-a", adminPassword, "--no-auth-warning",
		"--tls", "--cacert", s.authority.Certificate, "--cert", s.certificate.Certificate, "--key", s.certificate.Key,
	}, args...)...).CombinedOutput()
	return strings.TrimSpace(string(output))
}

func (s *server) await(want string, args ...string) {
	s.t.Helper()
	kubetest.Until(s.t, fmt.Sprintf("%v says %s", args, want), func() bool { return strings.Contains(s.cli(args...), want) })
}

func (s *site) secrets() snapshot.Secrets {
	return snapshot.Secrets{
		"login": {"username": []byte("tandem"), "password": []byte("router-password\n"), "sentinelPassword": []byte(adminPassword)},
		"tls": {
			"ca.crt":  must(os.ReadFile(s.authority.Certificate)),
			"tls.crt": must(os.ReadFile(s.certificate.Certificate)), "tls.key": must(os.ReadFile(s.certificate.Key)),
		},
	}
}

// configFor names the servers by a host that only dialByName knows.
func configFor(mode snapshot.StoreMode, servers ...*server) snapshot.StateStore {
	config := snapshot.StateStore{
		Mode: mode, Namespace: "ims.home.example", Timeout: 3 * time.Second,
		CredentialsSecret: "login", TLS: &snapshot.ClientTLS{Secret: "tls"},
	}
	for _, s := range servers {
		config.Addresses = append(config.Addresses, "redis.example:"+s.port)
	}
	return config
}

func dialByName(ctx context.Context, network, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, network, strings.Replace(address, "redis.example", "127.0.0.1", 1))
}

func (s *site) open(config snapshot.StateStore) *store.Redis {
	return s.openWith(config, s.secrets(), testr.New(s.t))
}

func (s *site) openWith(config snapshot.StateStore, secrets snapshot.Secrets, log logr.Logger) *store.Redis {
	opened := must(store.Open(config, secrets, dialByName, log))
	s.t.Cleanup(opened.Close)
	return opened
}
