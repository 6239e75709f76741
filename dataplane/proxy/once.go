package proxy

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// maxDialogs bounds what a neighbour can make one call remember by inventing tags.
const maxDialogs = 32

// soleAnswer is the state of a call whose caller must get only one answer. A plain proxy forwards every 2xx
// (RFC 3261 §16.7), and leaves it to the caller to hang up on all but one.
type soleAnswer struct {
	// winner and answer are set only while the first 2xx is being handled. tag is its To tag from then on.
	winner   *Branch
	answer   *message.Message
	tag      string
	accepted bool
	// released are the To tags of the answers that we have hung up on.
	released []string
	// early are the early dialogs that the caller knows of, if it takes 199.
	early              []earlyDialog
	takes199, hasOffer bool
}

type earlyDialog struct {
	branch *Branch
	tag    string
}

// AnswerOnce keeps the caller of an INVITE from getting a second outcome: an answer that comes after the
// first final response is acknowledged and released here. Early dialogs that fail while the call goes on
// are ended with 199 (RFC 6228). It must be called before any branch starts, and they must stay in the dialog.
func (call *Call) AnswerOnce() {
	request := call.Request
	call.once = &soleAnswer{
		hasOffer: len(request.Body) > 0,
		// A proxy cannot send a 199 reliably.
		takes199: request.HasValue("Supported", "199") && !request.HasValue("Require", "100rel"),
	}
}

// Winner tells Watcher.Ended which branch has answered a call under AnswerOnce, and with what. It may be an
// abandoned one. Both are nil if the call has failed.
func (call *Call) Winner() (*Branch, *message.Message) { return call.once.winner, call.once.answer }

func (call *Call) respondedOnce(b *Branch, response *message.Message) {
	once := call.once
	switch class := response.Status / 100; {
	case class == 1 && !b.abandoned:
		once.noteEarly(b, response)
	case class == 2 && !call.answered:
		once.winner, once.answer, once.tag, once.accepted = b, response, strings.Clone(response.ToTag), true
	case class == 2 && (!once.accepted || response.ToTag != once.tag):
		b.release(response)
		return
	}
	status := response.Status
	call.choose(b, response)
	if status >= 300 && !call.closed {
		call.endEarlyDialogs(b, status)
	}
}

func (once *soleAnswer) noteEarly(b *Branch, response *message.Message) {
	if !once.takes199 || response.ToTag == "" {
		return
	}
	dialog := earlyDialog{b, response.ToTag}
	once.early = slices.DeleteFunc(once.early, func(known earlyDialog) bool { return known == dialog })
	if response.Status != 199 && len(once.early) < maxDialogs {
		once.early = append(once.early, dialog)
	}
}

// endEarlyDialogs waits for the branch's failure, since until then an abandoned branch may still answer.
func (call *Call) endEarlyDialogs(b *Branch, status int) {
	for _, dialog := range call.once.early {
		if dialog.branch == b {
			ended := call.Request.Response(199, "Early Dialog Terminated", dialog.tag)
			ended.Append(message.Reason, "SIP;cause="+strconv.Itoa(status))
			call.relay(ended)
		}
	}
}

// byeSequenceGap puts our BYE after any PRACK or UPDATE that the caller sent in the early dialog.
const byeSequenceGap = 1000

// release acknowledges an answer in the caller's name each time it comes, and hangs up the first time.
func (b *Branch) release(answer *message.Message) {
	call := b.call
	once, host := call.once, call.Host()
	ack := b.requestIn(answer, message.Ack, answer.Sequence)
	if !once.hasOffer && strings.HasPrefix(strings.ToLower(answer.Get(message.ContentType)), "application/sdp") {
		ack.Append(message.ContentType, "application/sdp")
		ack.Body = declineOffer(answer.Body)
	}
	host.Originate(call.role, ack, Target{}, nil)
	if slices.Contains(once.released, answer.ToTag) || len(once.released) == maxDialogs {
		return
	}
	once.released = append(once.released, strings.Clone(answer.ToTag))
	call.core.env.Observer.Decided(call.role, answer.CallID, Decision{Outcome: "released", Reason: "late_answer"})
	bye := b.requestIn(answer, message.Bye, answer.Sequence+byeSequenceGap)
	if once.accepted {
		bye.Append(message.Reason, answeredReason)
	}
	host.Originate(call.role, bye, Target{}, nil)
}

// requestIn builds a request of the caller's in the dialog that an answer makes, as it would leave this hop.
func (b *Branch) requestIn(answer *message.Message, method string, sequence uint32) *message.Message {
	contact, _ := message.ParseAddress(answer.First(message.Contact))
	request := &message.Message{
		Method: method, URI: contact.Text, CallID: answer.CallID, Sequence: sequence, FromTag: answer.FromTag, ToTag: answer.ToTag,
	}
	for route := range answer.Values(message.RecordRoute) {
		if strings.Contains(route, ";"+tokenParameter+"="+b.token) {
			break
		}
		request.Prepend(message.Route, route)
	}
	request.Append(message.MaxForwards, "70")
	for _, name := range [...]string{message.From, message.To, message.CallID} {
		request.Append(name, answer.Get(name))
	}
	request.Append(message.CSeq, strconv.FormatUint(uint64(sequence), 10)+" "+method)
	return request
}

// declineOffer returns an SDP answer that refuses every stream (RFC 3264 §6).
func declineOffer(offer []byte) []byte {
	answer := []byte("v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n")
	for line := range strings.Lines(string(offer)) {
		if fields := strings.Fields(line); len(fields) >= 4 && strings.HasPrefix(line, "m=") {
			answer = append(answer, fields[0]+" 0 "+fields[2]+" "+fields[3]+"\r\n"...)
		}
	}
	return answer
}
