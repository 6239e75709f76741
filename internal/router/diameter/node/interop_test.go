//go:build interop

package node_test

import (
	"fmt"
	"net"
	"sync"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

// listen returns the port on which a server takes one peer.
func listen(t *testing.T, s *server) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kubetest.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		if socket, err := listener.Accept(); err == nil {
			s.serve(t.Context(), socket)
		}
	}()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

func TestSessionsThroughFreeDiameterAsARelay(t *testing.T) {
	first, second, traffic := newServer("first"), newServer("second"), &wiretest.DiameterTap{}
	relay := wiretest.DiameterRelay(t, "*."+clientRealm, map[string]string{first.identity.Host: listen(t, first), second.identity.Host: listen(t, second)})
	a := startReplica(t, "a", &sync.Map{}, (&net.Dialer{}).DialContext, relay)
	b := startReplica(t, "b", a.store, traffic.Dial, relay)

	// The relay chooses among a realm's servers at random, so only Destination-Host brings later requests to the same.
	sessions := map[string]diameter.Session{}
	kubetest.Until(t, "each server has a session", func() bool {
		session := a.NewSession()
		if result, _ := a.authorize(&session); result.IsSuccess() {
			sessions[session.Destination.Host] = stored(t, session)
		}
		return len(sessions) == 2 && b.Preferred(policy) != nil
	})
	a.Close()
	for _, s := range []*server{first, second} {
		session := sessions[s.identity.Host]
		for range 10 {
			expect(t, diameter.Success)(b.authorize(&session))
		}
		expect(t, noMedia)(b.ask(&session, nil))
		expect(t, diameter.Success)(s.ask(t, session.ID, policy, diameter.ReAuth), nil)
		expect(t, diameter.Success)(s.ask(t, session.ID, policy, diameter.AbortSession), nil)
		b.store.Delete(session.ID)
		expect(t, diameter.UnknownSessionID)(s.ask(t, session.ID, policy, diameter.ReAuth), nil)
		expect(t, diameter.Success)(b.terminate(session, diameter.Administrative))
	}
	b.Close()

	count := traffic.Decode(t)
	if bad := count(`!diameter || _ws.malformed || _ws.expert.severity >= warning`); bad > 0 {
		t.Errorf("tshark finds fault with %d packets", bad)
	}
	inSession := fmt.Sprintf(`$Session-Id == %q && $applicationId == 16777236 && $Auth-Application-Id == 16777236 && !$Auth-Session-State`, sessions[first.identity.Host].ID)
	for filter, want := range map[string]int{
		`$cmd.code == 265 && $Media-Component-Number == 1 && $Class && $Destination-Host == "` + first.identity.Host + `"`: 10,
		`$cmd.code == 265 && $Experimental-Result-Code == 5061 && $Vendor-Id == 10415`:                                     1,
		`$cmd.code == 258 && $Result-Code == 2001`:                                                                         1,
		`$cmd.code == 258 && $Result-Code == 5002`:                                                                         1,
		`$cmd.code == 274 && $Result-Code == 2001`:                                                                         1,
		`$cmd.code == 275 && $Termination-Cause == 4 && $Class`:                                                            1,
	} {
		if got := count(inSession + " && " + filter); got != want {
			t.Errorf("%d packets have %s, want %d", got, filter, want)
		}
	}
}
