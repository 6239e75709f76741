package pcscf

import (
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/message"
)

// keepAliveInterval is under the 30 s after which many NATs forget a UDP flow.
const keepAliveInterval = 25 * time.Second

// keeper holds a handset's NAT open for as long as it is registered.
type keeper struct {
	role  *role
	host  proxy.Host
	timer clock.Timer
	flow  proxy.Flow
	left  time.Duration
}

func (r *role) keepOpen(call *proxy.Call, lasts time.Duration) {
	flow := call.Flow()
	via, _ := call.Request.TopVia()
	if claimed, _ := message.IP(via.Host); flow.Protocol != snapshot.UDP || claimed == flow.Remote.Addr() {
		return
	}
	k := r.keepers[flow.Key()]
	if k == nil {
		k = &keeper{role: r, host: call.Host(), flow: flow}
		r.keepers[flow.Key()] = k
	}
	k.left = lasts
	k.host.SetTimer(&k.timer, keepAliveInterval, k)
}

func (k *keeper) Expire() {
	if k.left -= keepAliveInterval; k.left <= 0 {
		delete(k.role.keepers, k.flow.Key())
		return
	}
	k.host.KeepAlive(k.flow)
	k.host.SetTimer(&k.timer, keepAliveInterval, k)
}
