package snapshot

import (
	"net/netip"
	"time"
)

// Router describes the router that the snapshot is for.
type Router struct {
	Name  string `json:"name"`
	Roles []Role `json:"roles"`
	// AdvertisedHost is a name or an IP address without brackets. Empty means the listening address.
	AdvertisedHost string `json:"advertisedHost,omitempty"`
	// AdvertisedPort is zero for the listening port.
	AdvertisedPort uint16 `json:"advertisedPort,omitempty"`
	// Aliases are other hosts by which neighbours address this router.
	Aliases []string `json:"aliases,omitempty"`
	// UtProxies are the authentication proxies that may use Ut.
	UtProxies []netip.Prefix `json:"utProxies,omitempty"`
	// HEP is nil where no messages are copied.
	HEP *HEP `json:"hep,omitempty"`
	// HandsetRefreshSeconds is nil for the default. Read it through HandsetRefresh.
	HandsetRefreshSeconds *int32 `json:"handsetRefreshSeconds,omitempty"`
}

// HandsetRefresh returns the expiry that the P-CSCF gives to a handset which only one replica can reach. Zero means the registrar's.
func (r *Router) HandsetRefresh() time.Duration {
	if r.HandsetRefreshSeconds == nil {
		return 30 * time.Second
	}
	return time.Duration(*r.HandsetRefreshSeconds) * time.Second
}

// HEP is a collector that gets a copy of each SIP message.
type HEP struct {
	// Address is a host and a port.
	Address string `json:"address"`
	// Protocol is UDP or TCP.
	Protocol Protocol `json:"protocol"`
	AgentID  uint32   `json:"agentID,omitempty"`
}
