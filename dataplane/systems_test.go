package dataplane

import (
	"testing"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func TestOnlyARouterThatAsksTheHSSConnectsToIt(t *testing.T) {
	connects := func(role snapshot.Role, callerInHSS bool) bool {
		routing := &snapshot.Snapshot{}
		routing.Network.HSS, routing.Router.Roles = &snapshot.HSS{}, []snapshot.Role{role}
		routing.Breakouts = make([]snapshot.BreakoutPolicy, 1)
		routing.Breakouts[0].AlreadyInCS.CallerInHSS = callerInHSS
		return networkFor(routing).HSS != nil
	}
	for role, want := range map[snapshot.Role]bool{
		snapshot.RoleSCSCF: true, snapshot.NeDS: true, snapshot.HLR: true, snapshot.IBAS: false, "PCSCF": false, "VCSCF": false, "GMSC": false,
	} {
		if connects(role, false) != want || connects(role, true) != (want || role == snapshot.IBAS) {
			t.Errorf("%s connects: %t, and with callerInHSS: %t", role, connects(role, false), connects(role, true))
		}
	}
}
