package monitor_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tandem-ims/tandem/internal/router/monitor"
)

func TestATraceShowsEachStepOfItsNumberAndNoOther(t *testing.T) {
	f := newFixture(t)
	trace, other, shorter, closed := f.trace(bob), f.trace("+447700900103"), f.trace("900102"), f.trace(bob)
	closed.Close()
	f.callThatFallsBack()
	if difference := cmp.Diff([]string{
		"received INVITE +447700900102 0",
		"decided INVITE try_ims policy default 0",
		"forwarded INVITE +447700900102 0",
		"decided INVITE try_cs unreachable default 0",
		"forwarded INVITE 996447700900102 mgcf 0",
		"responded INVITE Ringing 180",
		"responded INVITE OK 200",
	}, steps(trace, "neds")); difference != "" {
		t.Error(difference)
	}
	if seen := slices.Concat(steps(other, ""), steps(shorter, ""), steps(closed, "")); seen != nil {
		t.Errorf("other traces saw %q", seen)
	}
}

func TestANumberIsFoundHoweverItIsWritten(t *testing.T) {
	for _, c := range []struct{ traced, uri, header string }{
		{"07700 900102", bobURI, ""},
		{"+44 (0)7700-900102", "tel:07700900102", ""},
		{"tel:" + bob, "sip:996447700900102@ims.home.example", ""},
		{"00447700900101", "sip:alice@ims.home.example", ""},
		{bob, "tel:123", "From: <tel:" + bob + ">;tag=1"},
		{bob, "tel:123", "P-Asserted-Identity: <sip:x@example.com>, <tel:" + bob + ">"},
		{"999", "urn:service:sos.fire", ""},
		{"*21#", "tel:*21%23", ""},
	} {
		f := newFixture(t)
		trace := f.trace(c.traced)
		f.gateway.Invite(c.uri, slices.DeleteFunc([]string{"To: <sip:x@example.com>", c.header}, func(line string) bool { return line == "" })...)
		if steps(trace, "") == nil {
			t.Errorf("%+v was missed", c)
		}
	}
	for _, text := range []string{"", "+", "alice", "sip:alice@example.com", "4.47E+11"} {
		if number, err := monitor.ParseNumber(text); err == nil {
			t.Errorf("%q is read as %q", text, number)
		}
	}
}

func TestATraceShowsRegistrationsHangUpsAndRefusals(t *testing.T) {
	f := newFixture(t)
	dialog, _, _ := f.alice.Connect(bobURI, f.bob.Party)
	trace := f.trace(alice)
	f.alice.Exchange(dialog, "BYE", f.bob.Party)
	f.alice.Register()
	f.gateway.Invite("tel:"+alice, "Max-Forwards: 0")
	seen := steps(trace, "")
	for _, want := range []string{"responded BYE OK 200", "decided REGISTER registered refresh volte 0", "refused INVITE " + alice + " too_many_hops 0"} {
		if !slices.Contains(seen, want) {
			t.Errorf("%q is not in %q", want, seen)
		}
	}
}

func TestTracesAreBoundedAndNeverHoldUpCalls(t *testing.T) {
	f := newFixture(t)
	unread := f.trace(bob)
	for range cap(unread.Events()) + 3 {
		f.gateway.Request("MESSAGE", bobURI, "Max-Forwards: 0")
		f.gateway.Expect("483")
	}
	if lost, some := unread.TakeLost(); !some || lost.Count != 3 {
		t.Errorf("the loss is told as %+v", lost)
	}
	var err error
	for range 16 {
		_, err = f.monitor.Trace(alice)
	}
	if !errors.Is(err, monitor.ErrTooManyTraces) {
		t.Errorf("the seventeenth trace gets %v", err)
	}
	unread.Close()
	f.trace(alice)
}
