package sim

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Dialog is one end of a call (RFC 3261 §12).
type Dialog struct {
	local, remote, callID string
	target                string
	routes                []string
	sequence              uint32
}

// CallerDialog returns the caller's end of the dialog that a response makes.
func CallerDialog(response *message.Message) *Dialog {
	d := newDialog(response, message.From, message.To)
	slices.Reverse(d.routes)
	d.sequence = response.Sequence
	return d
}

// CalleeDialog returns the called end of the dialog that answering a request with this tag makes.
func CalleeDialog(request *message.Message, tag string) *Dialog {
	d := newDialog(request, message.To, message.From)
	d.local += ";tag=" + tag
	return d
}

func newDialog(from *message.Message, local, remote string) *Dialog {
	contact, _ := message.ParseAddress(from.First(message.Contact))
	return &Dialog{
		local: from.Get(local), remote: from.Get(remote), callID: from.CallID, target: contact.Text,
		routes: slices.Collect(from.Values(message.RecordRoute)),
	}
}

// Request builds the dialog's next request, less its Via.
func (d *Dialog) Request(method string) *message.Message {
	if method != message.Ack {
		d.sequence++
	}
	request := message.NewRequest(method, d.target, d.local, d.remote, d.callID, d.sequence)
	for _, route := range d.routes {
		request.Append(message.Route, route)
	}
	return request
}

// Reply builds a user agent's response, which makes a dialog where it can.
func Reply(request *message.Message, status int, tag string, contact netip.AddrPort) *message.Message {
	if status == 100 {
		tag = ""
	}
	response := request.Response(status, cmp.Or(phrases[status], "Refused"), tag)
	if status > 100 && status < 300 {
		for route := range request.Lines(message.RecordRoute) {
			response.Append(message.RecordRoute, route)
		}
		response.Append(message.Contact, "<sip:"+contact.String()+">")
	}
	return response
}

var phrases = map[int]string{
	100: "Trying", 180: "Ringing", 183: "Session Progress", 200: "OK", 404: "Not Found", 408: "Request Timeout",
	420: "Bad Extension", 480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist", 486: "Busy Here",
	487: "Request Terminated", 503: "Service Unavailable", 603: "Decline",
}

// AudioOffer returns a session description with one audio stream.
func AudioOffer(address netip.Addr) []byte {
	connection := "IN IP4 " + address.String()
	if address.Is6() {
		connection = "IN IP6 " + address.String()
	}
	return []byte("v=0\r\no=- 1 1 " + connection + "\r\ns=-\r\nc=" + connection + "\r\nt=0 0\r\nm=audio 40000 RTP/AVP 8\r\n")
}
