package ibas

import (
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// An S-CSCF that has had neither its request back nor a 101–199 takes silence, a 408 or a 5xx for the failure
// of its server, and may go on to the next one (3GPP TS 24.229 §5.4.3.3). The call would then be in IMS and in
// CS at once, or meet its later servers twice. So when a call goes straight to the gateway, IBAS says 183
// before any of those.

// progressDelay spares the caller an extra early dialog where the gateway is prompt.
const progressDelay = 400 * time.Millisecond

// holdSCSCF says 183 twice, since nothing else would repeat one that is lost.
func (b *breakout) holdSCSCF() {
	b.unheard = true
	b.after(progressDelay, func() {
		b.sayProgress()
		b.after(progressDelay, func() {
			b.sayProgress()
			b.unheard = false
			b.keepRegistered()
		})
	})
}

func (b *breakout) sayProgress() {
	if !b.unheard {
		return
	}
	progress := b.call.Response(183, "Session Progress")
	for route := range b.call.Request.Lines(message.RecordRoute) {
		progress.Append(message.RecordRoute, route)
	}
	progress.Append(message.Contact, "<"+b.call.Host().URI("ibas")+">")
	b.call.Progress(progress)
}

// Responded implements proxy.Watcher.
func (b *breakout) Responded(_ *proxy.Branch, response *message.Message) {
	if response.Status == 408 || response.Status/100 == 5 {
		b.sayProgress()
	}
	b.unheard = false
}
