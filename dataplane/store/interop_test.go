//go:build interop

package store_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/go-logr/logr"
	"github.com/go-logr/logr/funcr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/testing/certtest"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

func awaitRecord(t *testing.T, s store.Store, key, want string) {
	t.Helper()
	kubetest.Until(t, key+" holds "+want, func() bool {
		before, err := try(s, store.Change{Key: key})
		return err == nil && show(before) == want
	})
}

func awaitRefusalAtOnce(t *testing.T, s store.Store) {
	t.Helper()
	kubetest.Until(t, "changes are refused before Apply returns", func() bool {
		result := make(chan error, 1)
		s.Apply(store.Change{Key: "k"}, func(_ []store.Entry, err error) { result <- err })
		return len(result) == 1 && errors.Is(<-result, store.ErrUnavailable)
	})
}

func TestStandalone(t *testing.T) {
	site := newSite(t)
	server := site.server()
	s := site.open(configFor(snapshot.Standalone, server))
	testContract(t, s, time.Sleep)

	server.kill()
	awaitRefusalAtOnce(t, s)
	server.start()
	awaitRecord(t, s, "k", "")
	expect(t, s, put("k", "a", "1", time.Hour), "")

	server.cli("replicaof", "127.0.0.1", proctest.FreePort(t))
	if _, err := try(s, put("k", "b", "2", time.Hour)); err == nil {
		t.Error("a replica took a change")
	}
	awaitRefusalAtOnce(t, s)
	server.cli("replicaof", "no", "one")
	awaitRecord(t, s, "k", "a=1")

	_ = server.process.Command.Process.Signal(syscall.SIGSTOP)
	awaitRefusalAtOnce(t, s)
	_ = server.process.Command.Process.Signal(syscall.SIGCONT)
	awaitRecord(t, s, "k", "a=1")
}

// A server closes idle connections when it restarts, when Sentinel reconfigures it, and after its `timeout`.
func TestAConnectionThatWasClosedWhileIdleCostsNoChange(t *testing.T) {
	site := newSite(t)
	node, plainPort := site.server(), proctest.FreePort(t)
	node.cli("config", "set", "port", plainPort)
	plain := configFor(snapshot.Standalone, &server{port: plainPort})
	plain.TLS = nil
	for name, config := range map[string]snapshot.StateStore{"TLS": configFor(snapshot.Standalone, node), "TCP": plain} {
		t.Run(name, func(t *testing.T) {
			s := site.open(config)
			expect(t, s, put(name, "a", "1", time.Hour), "")
			if closed := node.cli("client", "kill", "user", "tandem"); closed == "0" {
				t.Fatal("the server closed no connection")
			}
			expect(t, s, put(name, "b", "2", time.Hour), "a=1")
		})
	}
}

func TestKeysAreVersionedKeptApartAndExpire(t *testing.T) {
	site := newSite(t)
	server := site.server()
	config := configFor(snapshot.Standalone, server)
	config.Database = 2
	ours, replica := site.open(config), site.open(config)
	config.Namespace = "ims.other.example"

	ours.Apply(put("k", "a", "1", time.Hour), nil)
	ours.Close() // sends what is waiting
	expect(t, site.open(config), store.Change{Key: "k"}, "")
	expect(t, replica, put("k", "b", "2", time.Second), "a=1")
	if keys := server.cli("-n", "2", "keys", "*"); keys != "tandem:1:ims.home.example:k" {
		t.Errorf("the keys are %q", keys)
	}
	must(try(replica, store.Change{Key: "k", Delete: []string{"a"}}))
	server.await("0", "-n", "2", "exists", "tandem:1:ims.home.example:k")
}

func TestAServerThatRefusesOneChangeStillTakesOthers(t *testing.T) {
	site := newSite(t)
	server := site.server()
	s := site.open(configFor(snapshot.Standalone, server))
	server.cli("set", "tandem:1:ims.home.example:foreign", "text")
	if _, err := try(s, store.Change{Key: "foreign"}); err == nil {
		t.Error("a key of another type was read")
	}
	expect(t, s, put("k", "a", "1", time.Hour), "")
	server.cli("config", "set", "maxmemory", "1")
	if _, err := try(s, put("k", "b", "2", time.Hour)); err == nil || !strings.Contains(err.Error(), "OOM") {
		t.Errorf("a full server gave %v", err)
	}
	expect(t, s, store.Change{Key: "k"}, "a=1")
}

func TestARefusedLoginIsLoggedOnceWithoutThePassword(t *testing.T) {
	site := newSite(t)
	secrets := site.secrets()
	secrets["login"]["password"] = []byte("hunter2")
	var mutex sync.Mutex
	var lines []string
	s := site.openWith(configFor(snapshot.Standalone, site.server()), secrets, funcr.New(func(_, line string) {
		mutex.Lock()
		defer mutex.Unlock()
		lines = append(lines, line)
	}, funcr.Options{}))
	awaitRefusalAtOnce(t, s)
	s.Close()
	if len(lines) != 1 || !strings.Contains(lines[0], "WRONGPASS") || strings.Contains(lines[0], "hunter2") {
		t.Errorf("the log is %q", lines)
	}
}

func TestAServerMustProveItsName(t *testing.T) {
	site := newSite(t)
	config := configFor(snapshot.Standalone, site.server())
	stranger := *site
	stranger.authority = certtest.Authority(t)
	unknownAuthority := site.openWith(config, stranger.secrets(), logr.Discard())
	config.TLS = &snapshot.ClientTLS{Secret: "tls", ServerName: "other.example"}
	for _, s := range []store.Store{unknownAuthority, site.open(config)} {
		if _, err := try(s, store.Change{Key: "k"}); err == nil || !strings.Contains(err.Error(), "x509") {
			t.Errorf("got %v", err)
		}
	}
}

func TestSentinel(t *testing.T) {
	site := newSite(t)
	primary := site.server()
	replica := site.server("replicaof 127.0.0.1 " + primary.port)
	replica.await("master_link_status:up", "info", "replication")
	sentinel := site.launch([]string{"--sentinel"}, []string{
		"sentinel monitor main 127.0.0.1 " + primary.port + " 1", "sentinel auth-pass main " + adminPassword,
		"sentinel down-after-milliseconds main 2000", "sentinel failover-timeout main 5000",
	})
	sentinel.await(replica.port, "sentinel", "replicas", "main")
	config := configFor(snapshot.Sentinel, &server{port: proctest.FreePort(t)}, sentinel)
	config.MasterName = "main"
	s := site.open(config)
	testContract(t, s, time.Sleep)

	expect(t, s, put("k", "a", "1", time.Hour), "")
	replica.await("1", "exists", "tandem:1:ims.home.example:k")
	primary.kill()
	awaitRefusalAtOnce(t, s)
	awaitRecord(t, s, "k", "a=1")
	expect(t, s, put("k", "b", "2", time.Hour), "a=1")
}

// startCluster returns three primaries, and then a replica of the first.
func startCluster(t *testing.T, site *site) []*server {
	var nodes []*server
	create := []string{"--cluster-yes", "--cluster", "create"}
	for range 4 {
		node := site.server("cluster-enabled yes", "cluster-port "+proctest.FreePort(t), "cluster-node-timeout 3000", "cluster-require-full-coverage no")
		nodes, create = append(nodes, node), append(create, node.address())
	}
	if output := nodes[0].cli(create[:len(create)-1]...); !strings.Contains(output, "All 16384 slots covered") {
		t.Fatal(output)
	}
	primary, replica := nodes[0].cli("cluster", "myid"), nodes[3]
	nodes[0].cli("--cluster", "add-node", replica.address(), nodes[0].address())
	replica.await("OK", "cluster", "replicate", primary)
	replica.await("master_link_status:up", "info", "replication")
	for _, node := range nodes {
		node.await("cluster_state:ok", "cluster", "info")
		node.await("slave "+primary, "cluster", "nodes")
	}
	return nodes
}

// keyOn returns a key whose slot is between two others.
func keyOn(node *server, low, high int) string {
	for i := 0; ; i++ {
		var slot int
		key := fmt.Sprint("shard", i)
		_, _ = fmt.Sscan(node.cli("cluster", "keyslot", "tandem:1:ims.home.example:"+key), &slot)
		if low <= slot && slot <= high {
			return key
		}
	}
}

func TestCluster(t *testing.T) {
	site := newSite(t)
	nodes := startCluster(t, site)
	s := site.open(configFor(snapshot.Cluster, nodes[:2]...))
	testContract(t, s, time.Sleep)

	first, last := keyOn(nodes[0], 0, 5000), keyOn(nodes[0], 12000, 16383)
	expect(t, s, put(first, "a", "1", time.Hour), "")
	nodes[3].await(first, "keys", "*")
	nodes[0].kill()
	if _, err := try(s, store.Change{Key: first}); !errors.Is(err, store.ErrUnavailable) {
		t.Errorf("a dead shard gave %v", err)
	}
	expect(t, s, put(last, "a", "2", time.Hour), "")
	awaitRecord(t, s, first, "a=1")

	// The old primary returns and takes its slots back, so the client is redirected.
	nodes[0].start()
	nodes[0].await("master_link_status:up", "info", "replication")
	nodes[0].await("cluster_state:ok", "cluster", "info")
	nodes[0].cli("cluster", "failover", "takeover")
	nodes[0].await("cluster_state:ok", "cluster", "info")
	nodes[3].await("role:slave", "info", "replication")
	expect(t, s, put(first, "b", "3", time.Hour), "a=1")
}

// replyDropper loses the connection in place of the next reply, once it is told to.
type replyDropper struct {
	net.Conn
	armed *atomic.Bool
}

func (d replyDropper) Read(data []byte) (int, error) {
	n, err := d.Conn.Read(data)
	if d.armed.CompareAndSwap(true, false) {
		return 0, io.EOF
	}
	return n, err
}

func TestAChangeWhoseReplyIsLostIsNotRepeated(t *testing.T) {
	site := newSite(t)
	node := site.server("cluster-enabled yes", "cluster-port "+proctest.FreePort(t))
	node.cli("cluster", "addslotsrange", "0", "16383")
	node.await("cluster_state:ok", "cluster", "info")
	var armed atomic.Bool
	s := must(store.Open(configFor(snapshot.Cluster, node), site.secrets(), func(ctx context.Context, network, address string) (net.Conn, error) {
		socket, err := dialByName(ctx, network, address)
		return replyDropper{socket, &armed}, err
	}, logr.Discard()))
	defer s.Close()

	const key = "probe" // it shares a pipeline with Open's first read, which is therefore over
	expect(t, s, store.Change{Key: key}, "")
	armed.Store(true)
	if before, err := try(s, put(key, "a", "1", time.Hour)); err == nil {
		t.Errorf("the change was repeated, and found %q", show(before))
	}
	awaitRecord(t, s, key, "a=1")
}
