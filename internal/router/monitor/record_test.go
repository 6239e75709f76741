package monitor_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestACallThroughSeveralRolesHasOneRecord(t *testing.T) {
	f := newFixture(t)
	began := f.Clock.Date()
	f.callThatFallsBack()
	if len(f.records) != 1 {
		t.Fatalf("the records are %+v", f.records)
	}
	got := f.records[0]
	want := outside.CallRecord{
		Event: "setup", Router: "core", Role: "pcscf", CallID: got.CallID, ICID: got.ICID, Revision: siptest.Compile(t, network).Revision,
		Began: began, Time: began.Add(2 * time.Second), Calling: alice, Called: "07700900102", Service: "Voice", Status: 200, Outcome: "answered",
		FromAddress: "10.0.1.1:5060", ToPeer: "mgcf", ToAddress: "10.0.0.9:5060",
		Decisions: []outside.RecordedDecision{
			{Role: "pcscf", Outcome: "to_home", Reason: "service_route"},
			{Role: "scscf", Outcome: "to_server", Reason: "terminating", Resource: "volte"},
			{Role: "neds", Outcome: "try_ims", Reason: "policy", Resource: "default"},
			{Role: "scscf", Outcome: "to_contacts", Reason: "registered", Resource: "volte"},
			{Role: "pcscf", Outcome: "to_handset", Reason: "path"},
			{Role: "neds", Outcome: "try_cs", Reason: "unreachable", Resource: "default"},
		},
	}
	if difference := cmp.Diff(want, got); difference != "" || got.CallID == "" {
		t.Error(difference)
	}
}

func TestOnlyACallsSetupAndEndAreRecorded(t *testing.T) {
	f := newFixture(t)
	dialog, _, invite := f.alice.Connect(bobURI, f.bob.Party)
	f.alice.Exchange(dialog, "INVITE", f.bob.Party)
	f.alice.Exchange(dialog, "BYE", f.bob.Party)
	f.alice.Request("MESSAGE", bobURI)
	f.bob.Reply(f.bob.Expect("MESSAGE"), 200)
	if len(f.records) != 2 || f.records[0].ToAddress != "10.0.1.2:5060" || f.records[1].Event != "end" || f.records[1].CallID != invite.CallID {
		t.Errorf("the records are %+v", f.records)
	}
}

func TestEachArrivalOfOneCallHasItsOwnRecord(t *testing.T) {
	f := newFixture(t)
	f.alice.Invite("tel:112", "Call-ID: shared")
	f.bob.Invite("tel:112", "Call-ID: shared")
	first, second := f.psap.Expect("INVITE"), f.psap.Expect("INVITE")
	f.psap.Reply(first, 486)
	f.psap.Reply(second, 200)
	if len(f.records) != 2 || f.records[0].Calling != alice || f.records[0].Outcome != "busy" || f.records[1].Calling != bob {
		t.Errorf("the records are %+v", f.records)
	}
}
