package proxy

import "github.com/tandem-ims/tandem/internal/wire/message"

// Progress gives the caller a provisional response of the role's own, unless the call is over.
func (call *Call) Progress(response *message.Message) {
	if !call.closed {
		call.relay(response)
	}
}
