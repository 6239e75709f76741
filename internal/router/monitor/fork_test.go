package monitor_test

import (
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestARecordNamesTheBranchThatAnswered(t *testing.T) {
	for answering, want := range []string{"10.0.1.2:5060", "10.0.0.9:5060"} {
		f := newFixture(t)
		f.Apply(siptest.Compile(t, strings.Replace(network, "IMSThenCS", "Parallel", 1)))
		f.alice.Invite(bobURI)
		invites := []*siptest.Message{f.bob.Expect("INVITE"), f.gateway.Expect("INVITE")}
		[]*siptest.Party{f.bob.Party, f.gateway}[answering].Reply(invites[answering], 200)
		if len(f.records) != 1 || f.records[0].ToAddress != want {
			t.Errorf("want %s in %+v", want, f.records)
		}
	}
}
