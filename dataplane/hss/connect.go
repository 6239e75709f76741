package hss

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

const dialTimeout = 3 * time.Second

// originHosts lists a process's possible identities. An HSS takes one connection for each (RFC 6733 §5.6), and in a
// rolling update the old process still holds its own. The last is for processes that share a host's name.
func originHosts(config snapshot.HSS, process Process) []string {
	own := cmp.Or(process.Name, "tandem") + "." + config.OriginRealm
	if config.OriginHost == "" {
		return []string{own, unique(own)}
	}
	return slices.Concat([]string{config.OriginHost}, config.SpareOriginHosts, []string{own, unique(own)})
}

// unique returns a host name with a random end to its first label.
func unique(host string) string {
	label, _, _ := strings.Cut(host, ".")
	return label[:min(len(label), 56)] + "-" + strings.ToLower(rand.Text()[:6]) + host[len(label):]
}

// connect takes the first identity that the HSS admits. If it admits none, the error is that of the first.
func (c *Client) connect(ctx context.Context, address string) (*diameter.Conn, error) {
	var first error
	for _, host := range c.hosts {
		conn, err := c.connectAs(ctx, address, host)
		if err == nil && conn.IsPyHSS() {
			// It refuses nobody, but stops answering the older of two connections that have one identity.
			conn.Close()
			return c.connectAs(ctx, address, unique(host))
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

func (c *Client) connectAs(ctx context.Context, address, host string) (*diameter.Conn, error) {
	dialling, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	socket, err := c.process.Dial(dialling, "tcp", address)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	conn, err := diameter.Connect(socket, diameter.Node{Host: host, Realm: c.config.OriginRealm})
	if err != nil {
		socket.Close()
	}
	return conn, err
}

func outageAdvice(err error, realm string) string {
	refusal, refused := errors.AsType[*diameter.RefusalError](err)
	switch {
	case !refused:
		return "this HSS gets no requests until it is back: check it, and the IMSNetwork's hss"
	case refusal.Result == diameter.UnknownPeer:
		return "this HSS does not know our Diameter identity, so it gets no requests: have it admit *." + realm +
			" (in Open5GS, with acl_wl), or put identities that it lists in the IMSNetwork's hss.originHost and hss.spareOriginHosts"
	default:
		return "this HSS refuses our Diameter identity, most likely because another process is using it, so it gets no requests: have it admit *." + realm +
			", or add an identity that it lists to the IMSNetwork's hss.spareOriginHosts"
	}
}
