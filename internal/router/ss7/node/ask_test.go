package node_test

import (
	"errors"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/ss7"
	"github.com/tandem-ims/tandem/internal/testing/ss7test"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/sccp"
	"github.com/tandem-ims/tandem/internal/wire/ss7/tcap"
)

type outcome struct {
	answer gsmmap.Answer
	err    error
	calls  int
}

func (f *fixture) ask() *outcome {
	got := &outcome{}
	f.Ask(question, func(answer gsmmap.Answer, err error) { *got = outcome{answer, err, got.calls + 1} })
	return got
}

func (o *outcome) expect(t *testing.T, want error) {
	t.Helper()
	if o.calls != 1 || !errors.Is(o.err, want) || want == nil && o.answer.RoamingNumber != roaming.RoamingNumber {
		t.Errorf("got %+v, want one call with the error %v", o, want)
	}
}

func withRegisters(t *testing.T) (f *fixture, first, second *ss7test.Peer) {
	backup := peerAt("second", "10.0.0.4", 4, "+4477")
	backup.RegisterTitle = "+447700900004"
	f, _ = setUp(t, peerAt("wider", "10.0.0.5", 5, "+44"), peerAt("first", "10.0.0.3", 3, "+4477"), backup)
	f.attach("10.0.0.5")
	return f, f.attach("10.0.0.3"), f.attach("10.0.0.4")
}

func TestTheFirstRegisterWithTheLongestPrefixIsAsked(t *testing.T) {
	f, first, second := withRegisters(t)
	got := f.ask()
	wiretest.Same(t, first.Answer(roaming).Subscriber, question.Subscriber)
	wiretest.Same(t, first.Carrier.Called, sccp.TitleAddress("+447700900101", sccp.HLR))
	wiretest.Same(t, first.Carrier.Calling, sccp.TitleAddress(ourTitle, sccp.MSC))
	wiretest.Same(t, []uint32{first.Last.Origin, first.Last.Destination, uint32(first.Last.Network)}, []uint32{200, 3, 2})
	f.clock.Advance(20 * time.Second)
	got.expect(t, nil)
	got = f.ask()
	first.Answer(gsmmap.Answer{Error: gsmmap.AbsentSubscriber})
	wiretest.Same(t, got.answer.Error, gsmmap.AbsentSubscriber)
	second.ExpectNothing()
}

func TestEachWayOfFailingMovesToTheNextRegister(t *testing.T) {
	ending := func(c tcap.Component) func(*fixture, *ss7test.Peer, string) {
		return func(_ *fixture, p *ss7test.Peer, id string) {
			p.Send(tcap.Message{Kind: tcap.End, Destination: id, Components: []tcap.Component{c}})
		}
	}
	for name, c := range map[string]struct {
		fail func(f *fixture, p *ss7test.Peer, id string)
		want error
	}{
		"silence":  {func(f *fixture, _ *ss7test.Peer, _ string) { f.clock.Advance(5 * time.Second) }, ss7.ErrTimeout},
		"returned": {func(_ *fixture, p *ss7test.Peer, _ string) { p.Return() }, ss7.ErrUnreachable},
		"abort":    {func(_ *fixture, p *ss7test.Peer, id string) { p.Send(tcap.Message{Kind: tcap.Abort, Destination: id}) }, ss7.ErrProtocol},
		"empty":    {func(_ *fixture, p *ss7test.Peer, id string) { p.Send(tcap.Message{Kind: tcap.End, Destination: id}) }, ss7.ErrProtocol},
		"reject":   {ending(tcap.Component{Kind: tcap.Reject, ID: 1, Problem: tcap.MistypedParameter}), ss7.ErrProtocol},
		"mistyped": {ending(tcap.Component{Kind: tcap.Result, ID: 1, Code: 22, Parameter: wiretest.Hex("0400")}), ss7.ErrProtocol},
		"nested":   {ending(tcap.Component{Kind: tcap.Result, ID: 1, Code: 22, Parameter: wiretest.Nested(99)}), ss7.ErrProtocol},
	} {
		t.Run(name, func(t *testing.T) {
			f, first, second := withRegisters(t)
			got := f.ask()
			_, id := first.ExpectQuestion()
			c.fail(f, first, id)
			second.Answer(roaming)
			wiretest.Same(t, second.Carrier.Called.Title(), "+447700900004")
			got.expect(t, nil)

			got = f.ask()
			for _, register := range []*ss7test.Peer{first, second} {
				_, id := register.ExpectQuestion()
				c.fail(f, register, id)
			}
			got.expect(t, c.want)
		})
	}
}

func TestAQuestionOutlivesItsAssociation(t *testing.T) {
	f, _, second := withRegisters(t)
	got := f.ask()
	f.config.Peers = []snapshot.SS7Peer{f.config.Peers[2]}
	f.Configure(&f.config, nil)
	second.Answer(roaming)
	got.expect(t, nil)
	got = f.ask()
	f.Close()
	got.expect(t, ss7.ErrUnreachable)
	f.ask().expect(t, ss7.ErrUnreachable)
}

func TestAResultInPartsOverATransactionThatStaysOpen(t *testing.T) {
	f, first, _ := withRegisters(t)
	got := f.ask()
	_, id := first.ExpectQuestion()
	for _, components := range [][]tcap.Component{
		nil,
		{{Kind: tcap.PartialResult, ID: 1, Code: 22, Parameter: roaming.Encode("")}},
		{{Kind: tcap.Result, ID: 1, Code: 22, Parameter: (&gsmmap.Answer{IMSI: "001010123"}).Encode("")}},
	} {
		first.Send(tcap.Message{Kind: tcap.Continue, Origin: "h", Destination: id, Components: components})
	}
	got.expect(t, nil)
	wiretest.Same(t, got.answer.IMSI, "001010123")
	wiretest.Same(t, first.Expect(tcap.End).Destination, "h")
}
