//go:build cluster

package cluster_test

import "testing"

const (
	subscriber        = "+447700900101"
	legacySubscriber  = "+447700900201" // IBAS sends its calls through CS and back
	csFirstSubscriber = "+447700900301"

	// V-CSCF and S-CSCF send calls for this number to pstnPort. The other roles follow the Route that they are given.
	landline = "+15550100"
	pstnPort = 5075

	// icscfPort is the endpoint of the SIPPeer icscf.
	icscfPort = 5074
)

// streams are the calls that go on during a disturbance. Each rings for a second, so some are always in hand.
var streams = []struct {
	call
	transport string
}{
	// One socket is one flow, which sticks to a pod until kube-proxy moves it in the middle of its calls.
	{call{Port: 5071, Role: "neds", Number: subscriber, Ending: callerHangsUp}, "u1"},
	{call{Port: 5072, Role: "neds", Number: subscriber, Ending: cancelled}, "u1"},
	{call{Port: 5073, Role: "ibas", Number: legacySubscriber, Ending: callerHangsUp}, "u1"},
	// A socket for each call spreads them over the pods.
	{call{Port: pstnPort, Role: "vcscf", Number: landline, Ending: callerHangsUp}, "un"},
}

// underLoad requires that no call fails before, during or just after a disturbance.
func underLoad(disturb func(*site, *testing.T)) func(*site, *testing.T) {
	return func(s *site, t *testing.T) {
		var callers, callees []*sipp
		for _, stream := range streams {
			callees = append(callees, stream.answer(t))
			callers = append(callers, stream.dial(t, "-t", stream.transport, "-r", "10", "-l", "400"))
		}
		keepCalling := func() {
			for _, caller := range callers {
				caller.await("ended", len(caller.logged("ended"))+5)
			}
		}
		keepCalling()
		disturb(s, t)
		keepCalling()

		for _, caller := range callers {
			caller.finish()
		}
		total := 0
		for i, caller := range callers {
			caller.wait()
			callees[i].finish()
			callees[i].wait()
			placed := len(caller.logged("ended"))
			if arrived := len(callees[i].logged("invited")); arrived != placed {
				t.Errorf("%+v: %d calls were placed and %d arrived", streams[i], placed, arrived)
			}
			total += placed
		}
		t.Logf("%d calls ended well", total)
	}
}
