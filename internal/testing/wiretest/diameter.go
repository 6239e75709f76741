//go:build interop

package wiretest

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/certtest"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

// DiameterTap records Diameter traffic, as text2pcap reads it.
type DiameterTap struct {
	mutex     sync.Mutex
	dump      strings.Builder
	watchdogs int
}

type tapped struct {
	net.Conn
	tap *DiameterTap
}

// Wrap returns a socket whose traffic is recorded.
func (p *DiameterTap) Wrap(socket net.Conn) net.Conn { return tapped{socket, p} }

// Dial connects a socket whose traffic is recorded.
func (p *DiameterTap) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, network, address)
	return p.Wrap(socket), err
}

func (p *DiameterTap) record(direction string, data []byte) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(data) > 0 {
		fmt.Fprintf(&p.dump, "%s 000000 % x\n", direction, data)
	}
	if len(data) > 8 && string(data[4:8]) == "\x00\x00\x01\x18" {
		p.watchdogs++
	}
}

func (c tapped) Write(data []byte) (int, error) {
	c.tap.record("O", data)
	return c.Conn.Write(data)
}

func (c tapped) Read(data []byte) (int, error) {
	n, err := c.Conn.Read(data)
	c.tap.record("I", data[:n])
	return n, err
}

// AwaitWatchdog waits for a Device-Watchdog-Answer.
func (p *DiameterTap) AwaitWatchdog(t *testing.T) {
	kubetest.Until(t, "a watchdog is answered", func() bool {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		return p.watchdogs > 0
	})
}

// Decode returns a count of the packets so far that pass a filter of tshark's, in which $ stands for "diameter.".
func (p *DiameterTap) Decode(t *testing.T) (count func(filter string) int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	capture := filepath.Join(t.TempDir(), "capture.pcapng")
	kubetest.Must(t, exec.Command("text2pcap", "-D", "-T", "3868,40000", proctest.Write(t, "dump", p.dump.String()), capture).Run())
	return func(filter string) int {
		packets, err := exec.Command("tshark", "-n", "-r", capture, "-Y", strings.ReplaceAll(filter, "$", "diameter.")).Output()
		kubetest.Must(t, err)
		return strings.Count(string(packets), "\n")
	}
}

// DiameterRelay starts freeDiameter as a relay, and returns its address. It admits the clients that match a pattern,
// and connects to servers, which are given as ports of 127.0.0.1 by their identities.
func DiameterRelay(t *testing.T, clients string, servers map[string]string) string {
	port, authority := proctest.FreePort(t), certtest.Authority(t)
	certificate := authority.Issue(t, "relay.agents.example") // it will not start without one
	config := fmt.Sprintf(`
		Identity = "relay.agents.example"; Realm = "agents.example";
		ListenOn = "127.0.0.1"; Port = %s; SecPort = 0; No_SCTP; No_IPv6;
		TLS_Cred = %q, %q; TLS_CA = %q;
		LoadExtension = "acl_wl.fdx" : %q;
		`, port, certificate.Certificate, certificate.Key, authority.Certificate, proctest.Write(t, "peers", "ALLOW_IPSEC "+clients+"\n"))
	for host, port := range servers {
		config += fmt.Sprintf("ConnectPeer = %q { ConnectTo = \"127.0.0.1\"; Port = %s; No_TLS; };\n", host, port)
	}
	proctest.Start(t, "freeDiameterd", "-c", proctest.Write(t, "relay.conf", config))
	return "127.0.0.1:" + port
}
