package b2bua

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/sdp"
)

// maxDialogs bounds what a neighbour can make one call remember by inventing tags.
const maxDialogs = 32

// SoleAnswer is the state of a call whose caller must get only one answer. A plain proxy forwards every 2xx
// (RFC 3261 §16.7), and leaves it to the caller to hang up on all but one.
type SoleAnswer struct {
	// winner and answer are set only while the first 2xx is being handled. tag is its To tag from then on.
	winner   Branch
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
	branch Branch
	tag    string
}

// NewSoleAnswer returns the state of an INVITE that has no branch yet.
func NewSoleAnswer(invite *message.Message) *SoleAnswer {
	return &SoleAnswer{
		hasOffer: len(invite.Body) > 0,
		// A proxy cannot send a 199 reliably.
		takes199: invite.HasValue("Supported", "199") && !invite.HasValue("Require", "100rel"),
	}
}

// Admit reports whether the proxy may act on a response. It releases an answer that the caller must not get.
func (s *SoleAnswer) Admit(b Branch, response *message.Message, abandoned, callerHasFinal bool) bool {
	switch class := response.Status / 100; {
	case class == 1 && !abandoned:
		s.noteEarly(b, response)
	case class == 2 && !callerHasFinal:
		s.winner, s.answer, s.tag, s.accepted = b, response, strings.Clone(response.ToTag), true
	case class == 2 && (!s.accepted || response.ToTag != s.tag):
		s.release(b, response)
		return false
	}
	return true
}

// Winner returns the first answer and its branch, until Settle.
func (s *SoleAnswer) Winner() (Branch, *message.Message) { return s.winner, s.answer }

// Settle drops what is of no use once the caller has a final response.
func (s *SoleAnswer) Settle() { s.winner, s.answer, s.early = nil, nil, nil }

func (s *SoleAnswer) noteEarly(b Branch, response *message.Message) {
	if !s.takes199 || response.ToTag == "" {
		return
	}
	dialog := earlyDialog{b, response.ToTag}
	s.early = slices.DeleteFunc(s.early, func(known earlyDialog) bool { return known == dialog })
	if response.Status != 199 && len(s.early) < maxDialogs {
		s.early = append(s.early, dialog)
	}
}

// EndEarlyDialogs returns the 199 responses for a branch that has failed (RFC 6228). Until then even an abandoned one may answer.
func (s *SoleAnswer) EndEarlyDialogs(b Branch, invite *message.Message, status int) (responses []*message.Message) {
	for _, dialog := range s.early {
		if dialog.branch == b {
			ended := invite.Response(199, "Early Dialog Terminated", dialog.tag)
			ended.Append(message.Reason, "SIP;cause="+strconv.Itoa(status))
			responses = append(responses, ended)
		}
	}
	return responses
}

// release acknowledges an answer in the caller's name each time it comes, and hangs up the first time.
func (s *SoleAnswer) release(b Branch, answer *message.Message) {
	leg := legTo(b, answer)
	ack := leg.Request(message.Ack, answer.Sequence)
	if !s.hasOffer && strings.HasPrefix(strings.ToLower(answer.Get(message.ContentType)), sdp.ContentType) {
		ack.Append(message.ContentType, sdp.ContentType)
		ack.Body = sdp.Decline(answer.Body)
	}
	b.Originate(ack)
	if slices.Contains(s.released, answer.ToTag) || len(s.released) == maxDialogs {
		return
	}
	s.released = append(s.released, strings.Clone(answer.ToTag))
	b.Released(answer)
	bye := leg.Request(message.Bye, answer.Sequence+byeSequenceGap)
	if s.accepted {
		bye.Append(message.Reason, CompletedElsewhere)
	}
	b.Originate(bye)
}
