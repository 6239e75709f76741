package node

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

const (
	dialTimeout = 3 * time.Second
	// The wait before connecting again doubles from the first of these to the second.
	firstRetry, lastRetry = 250 * time.Millisecond, 4 * time.Second
)

// maintain keeps one address connected, and logs each outage once.
func (n *Node) maintain(ctx context.Context, i int) {
	log, tried := n.log.WithValues("address", n.config.Addresses[i]), sync.OnceFunc(n.startup.addressTried)
	for wait, reported := firstRetry, false; ; wait = min(2*wait, lastRetry) {
		conn, err := n.connect(ctx, n.config.Addresses[i])
		if err == nil {
			n.peers[i].Store(&peer{Conn: conn})
		}
		tried()
		if err == nil {
			log.Info("connected to the "+n.config.ServerKind, "host", conn.Peer.Host, "originHost", conn.Self.Host)
			if n.config.Connected != nil {
				n.config.Connected(conn)
			}
			since := time.Now()
			err = conn.Serve(ctx, n.config.WatchdogInterval, conn.Dispatch)
			n.peers[i].Store(nil)
			// A peer that greets us and hangs up earns no quick retry.
			reported = false
			if time.Since(since) > lastRetry {
				wait = firstRetry
			}
		}
		if !reported && ctx.Err() == nil {
			log.Error(err, n.config.outageAdvice(err))
			reported = true
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// originHosts lists a process's possible identities. A peer takes one connection for each (RFC 6733 §5.6), and in a
// rolling update the old process still holds its own. The last is for processes that share a host's name.
func (c Config) originHosts() []string {
	own := cmp.Or(c.ProcessName, "tandem") + "." + c.OriginRealm
	if c.OriginHost == "" {
		return []string{own, unique(own)}
	}
	return slices.Concat([]string{c.OriginHost}, c.SpareOriginHosts, []string{own, unique(own)})
}

// unique returns a host name with a random end to its first label.
func unique(host string) string {
	label, _, _ := strings.Cut(host, ".")
	return label[:min(len(label), 56)] + "-" + strings.ToLower(rand.Text()[:6]) + host[len(label):]
}

// connect takes the first identity that the peer admits. If it admits none, the error is that of the first.
func (n *Node) connect(ctx context.Context, address string) (*diameter.Conn, error) {
	var first error
	for _, host := range n.hosts {
		conn, err := n.connectAs(ctx, address, host)
		if err == nil && conn.IsPyHSS() {
			// It refuses nobody, but stops answering the older of two connections that have one identity.
			conn.Close()
			return n.connectAs(ctx, address, unique(host))
		}
		if err == nil {
			return conn, nil
		}
		first = cmp.Or(first, err)
		if _, refused := errors.AsType[*diameter.RefusalError](err); !refused {
			break
		}
	}
	return nil, first
}

func (n *Node) connectAs(ctx context.Context, address, host string) (*diameter.Conn, error) {
	dialling, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	socket, err := n.config.Dial(dialling, "tcp", address)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	conn, err := diameter.Tandem(n.config.Applications...).Connect(socket, diameter.Identity{Host: host, Realm: n.config.OriginRealm})
	if err != nil {
		socket.Close()
	}
	return conn, err
}

func (c Config) outageAdvice(err error) string {
	refusal, refused := errors.AsType[*diameter.RefusalError](err)
	switch {
	case !refused:
		return fmt.Sprintf("this %s gets no requests until it is back: check it, and the IMSNetwork's %s", c.ServerKind, c.Field)
	case refusal.Result == diameter.UnknownPeer:
		return fmt.Sprintf("this %s does not know our Diameter identity, so it gets no requests: have it admit *.%s (in Open5GS, with acl_wl), "+
			"or put identities that it lists in the IMSNetwork's %[3]s.originHost and %[3]s.spareOriginHosts", c.ServerKind, c.OriginRealm, c.Field)
	default:
		return fmt.Sprintf("this %s refuses our Diameter identity, most likely because another process is using it, so it gets no requests: "+
			"have it admit *.%s, or add an identity that it lists to the IMSNetwork's %s.spareOriginHosts", c.ServerKind, c.OriginRealm, c.Field)
	}
}
