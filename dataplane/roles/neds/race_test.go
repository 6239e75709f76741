package neds_test

import (
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// race lets the first attempt run out after an early dialog, and returns it with the second.
func (f fixture) race(first, second string, lines ...string) (sent, abandoned, current *siptest.Message) {
	f.T.Helper()
	sent, abandoned = f.call(lines...), f.attempt(first)
	f.replyAs("slow", abandoned, 183)
	f.caller.Expect("183")
	f.Wait(5 * time.Second)
	f.cancelled()
	return sent, abandoned, f.attempt(second)
}

func (f fixture) replyAs(tag string, request *siptest.Message, status int, lines ...string) {
	defer func(own string) { f.scscf.Tag = own }(f.scscf.Tag)
	f.scscf.Tag = tag
	f.scscf.Reply(request, status, lines...)
}

func TestAnAbandonedBranchThatAnswersSecondIsReleased(t *testing.T) {
	const near, far, phone = "<sip:near@" + scscfAddress + ";lr>", "<sip:far@192.0.2.9;lr>", "sip:192.0.2.10"
	inBothDirections(t, func(f fixture, first, second string) {
		_, abandoned, current := f.race(first, second, "Record-Route: <sip:upstream@"+callerAddress+";lr>")
		f.scscf.Reply(current, 200)
		f.caller.Expect("200")
		answerLate := func() {
			f.replyAs("slow", abandoned, 200, "Contact: <"+phone+">",
				"Record-Route: "+far+", "+near+", "+abandoned.First("Record-Route")+", "+abandoned.Last("Record-Route"))
			f.scscf.Expect("ACK").WithURI(phone).With("Route", near, far).With("CSeq", "1 ACK").Containing(";tag=slow")
		}
		answerLate()
		bye := f.scscf.Expect("BYE").WithURI(phone).With("Route", near, far).With("From", abandoned.Get("From")).Containing(";tag=slow")
		f.scscf.Reply(bye, 200)
		answerLate()
		f.scscf.ExpectNothing()
		f.caller.ExpectNothing()

		f.scscf.Reply(current, 200)
		f.caller.Expect("200")
	})
}

func TestAnAnswerAfterTheCallHasFailedIsReleasedAndItsOfferDeclined(t *testing.T) {
	f := setUp(t, policy("p", "IMSThenCS"))
	sent, abandoned, current := f.race(inIMS, inCS, "Content-Type:")
	f.fail(current, 486)
	f.caller.ExpectFailure(sent, "486")
	f.replyAs("slow", abandoned, 200, "Content-Type: application/sdp", videoCall)
	f.scscf.Expect("ACK").Containing("m=audio 0 RTP/AVP 8\r\nm=video 0 RTP/AVP 96\r\n")
	f.scscf.Expect("BYE")
	f.caller.ExpectNothing()
}

func TestAnAbandonedEarlyDialogGetsA199WhereSupported(t *testing.T) {
	for _, c := range []struct {
		lines []string
		gets  bool
	}{{[]string{"Supported: 100rel, 199"}, true}, {nil, false}, {[]string{"Supported: 199", "Require: 100rel"}, false}} {
		inBothDirections(t, func(f fixture, first, second string) {
			_, abandoned, _ := f.race(first, second, c.lines...)
			f.caller.ExpectNothing() // it could still answer
			f.fail(abandoned, 487)
			if c.gets {
				f.caller.Expect("199").With("Reason", "SIP;cause=487").Containing(";tag=slow")
			}
			f.caller.ExpectNothing()
		})
	}
}

func TestAnEarlyDialogIsEndedOnlyOnce(t *testing.T) {
	f := setUp(t, policy("p", "IMSThenCS"))
	f.call("Supported: 199")
	attempt := f.attempt(inIMS)
	for _, tag := range []string{"a", "b", "b"} {
		f.replyAs(tag, attempt, 183)
	}
	f.replyAs("a", attempt, 199)
	f.caller.Drain()
	f.fail(attempt, 480)
	f.caller.Expect("199").Containing(";tag=b")
	f.caller.ExpectNothing()
}
