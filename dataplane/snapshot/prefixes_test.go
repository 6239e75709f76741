package snapshot_test

import (
	"testing"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func TestEveryRoutingPrefixIsKnownAndOnlySomeLeadToCS(t *testing.T) {
	endpoints := []snapshot.Endpoint{{Host: "192.0.2.1"}}
	routing, err := snapshot.New(snapshot.Config{
		Peers: []snapshot.Peer{{Name: "a", Endpoints: endpoints}, {Name: "b", Endpoints: endpoints}, {Name: "inbound-only"}},
		Breakouts: []snapshot.BreakoutPolicy{
			{Gateway: "a", InhibitReturnPrefix: "991", AllowReturnPrefix: "+992", ResumePrefix: "993", RestartPrefix: "99400"},
			{Gateway: "inbound-only", InhibitReturnPrefix: "991", AllowReturnPrefix: "881"},
		},
		Selections: []snapshot.SelectionPolicy{{CSPrefix: "996", CSGateway: "b", ReturnPrefix: "997"}, {CSPrefix: "998"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	type meaning struct {
		internal, toCS bool
		gateway        string
	}
	for dialled, want := range map[string]meaning{
		"9914": {true, true, "a"}, "+9924": {true, true, "a"}, "9964": {true, true, "b"}, "9984": {true, true, ""}, "8814": {true, true, ""},
		"9934": {internal: true}, "994004": {internal: true}, "9974": {internal: true},
		"991": {}, "+9934": {}, "99414": {}, "": {},
	} {
		gateway, toCS := routing.GatewayForPrefix(dialled)
		got := meaning{internal: routing.HasRoutingPrefix(dialled), toCS: toCS}
		if gateway != nil {
			got.gateway = gateway.Name
		}
		if got != want {
			t.Errorf("%q means %+v, want %+v", dialled, got, want)
		}
	}
}
