package roaming_test

import (
	"testing"

	"github.com/tandem-ims/tandem/dataplane/enum"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

type zone map[string]enum.Result

func (z zone) Lookup(number string, done func(enum.Result, error)) {
	if result, listed := z[number]; listed {
		done(result, nil)
	} else {
		done(enum.Result{}, enum.ErrUnavailable)
	}
}

const (
	portedOut = "tel:+33639980002;npdi;rn=+33100000"
	portedIn  = "tel:+33199000003;npdi;rn=+33639980"
)

func withENUM(t *testing.T) *fixture {
	t.Helper()
	return roam(t, terms{inbound: `loopback: true, barredPrefixes: ["+33899"]`}, func(w *siptest.World) {
		w.Systems.ENUM = zone{
			"+33199000001": {URI: "sip:claire@ims.visited.example"},
			"+33639980002": {URI: portedOut, PSTN: true},
			"+33199000003": {URI: portedIn, PSTN: true},
			"+33199000004": {URI: "tel:+33899000000"},
		}
	})
}

func TestTheVCSCFLooksNumbersUp(t *testing.T) {
	f := withENUM(t)
	for dialled, want := range map[string]struct {
		party *siptest.Party
		uri   string
	}{
		"tel:+33199000001": {f.icscf, "sip:claire@ims.visited.example"},
		"tel:+33639980002": {f.gateway, portedOut},
		"tel:+33199000003": {f.icscf, portedIn},
		paris:              {f.gateway, paris}, // DNS does not answer
	} {
		_, _, invite := f.alice.Connect(dialled, want.party)
		invite.WithURI(want.uri)
	}
}

func TestTheBarsHoldForWhatENUMMakesOfANumber(t *testing.T) {
	f := withENUM(t)
	f.alice.ExpectFailure(f.alice.Invite("tel:+33199000004"), "403")
	f.expectDecided("vcscf refused barred")
}

func TestANumberThatHomeHasLookedUpIsNotPortedAgain(t *testing.T) {
	f := withENUM(t)
	f.Host.Detach()
	f.neighbour(homeAt).Invite("tel:+33199000003;npdi", features+": *;+g.3gpp.loopback", asserted+": <"+sip(alice)+">")
	f.gateway.Expect(message.Invite).WithURI("tel:+33199000003;npdi")
}
