package node_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-logr/logr/funcr"

	"github.com/tandem-ims/tandem/internal/router/diameter/node"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

func withTwoServers(t *testing.T, test func(t *testing.T, r *replica, first, second *server)) {
	synctest.Test(t, func(t *testing.T) {
		first, second := newServer("first"), newServer("second")
		test(t, startReplica(t, "a", &sync.Map{}, pipes(first, second), first.identity.Host, second.identity.Host), first, second)
	})
}

// stored returns a session as another process would read it.
func stored(t *testing.T, session diameter.Session) (read diameter.Session) {
	data, err := json.Marshal(session)
	kubetest.Must(t, err)
	kubetest.Must(t, json.Unmarshal(data, &read))
	return read
}

func TestASessionStaysWithTheServerThatAcceptedItOnAnyReplica(t *testing.T) {
	withTwoServers(t, func(t *testing.T, a *replica, first, second *server) {
		first.setSilent(true)
		session := a.NewSession()
		expect(t, diameter.Success)(a.authorize(&session))
		first.setSilent(false)
		first.received()
		a.Close()

		b := startReplica(t, "b", a.store, pipes(first, second), first.identity.Host, second.identity.Host)
		session = stored(t, session)
		expect(t, diameter.Success)(b.authorize(&session))
		expect(t, diameter.Success)(b.terminate(session, diameter.Logout))
		expect(t, diameter.UnknownSessionID)(b.terminate(session, diameter.Logout))

		requests := second.received()
		if len(first.received()) != 0 || len(requests) != 4 || requests[0].DestinationHost() != "" || cause.In(requests[2].AVPs) != 1 {
			t.Fatalf("the session's server got %v", requests)
		}
		for _, later := range requests[1:] {
			if later.SessionID() != requests[0].SessionID() || later.DestinationHost() != second.identity.Host ||
				later.Origin().Host != "b."+clientRealm || class.In(later.AVPs) != serverState {
				t.Errorf("a later request is %v", later.AVPs)
			}
		}
	})
}

func TestASlowServerOfASessionHasTheWholeTimeout(t *testing.T) {
	withTwoServers(t, func(t *testing.T, r *replica, first, second *server) {
		session := r.NewSession()
		expect(t, diameter.Success)(r.authorize(&session))
		first.setSilent(true)
		began := time.Now()
		if _, err := r.authorize(&session); err == nil || time.Since(began) != timeout || len(second.received()) != 0 {
			t.Errorf("got %v after %s, or the other server was asked", err, time.Since(began))
		}
		first.setSilent(false)
		expect(t, diameter.Success)(r.terminate(session, diameter.Logout))
	})
}

func TestNoOtherServerTakesTheSessionOfOneThatIsDown(t *testing.T) {
	withTwoServers(t, func(t *testing.T, a *replica, first, second *server) {
		session := a.NewSession()
		expect(t, diameter.Success)(a.authorize(&session))
		b := startReplica(t, "b", a.store, pipes(second), first.identity.Host, second.identity.Host)
		if _, err := b.authorize(&session); err == nil || !strings.Contains(err.Error(), "3002") || session.Destination != first.identity {
			t.Errorf("got %v, and the session is %+v", err, session)
		}
	})
}

func TestARefusalTiesASessionToNoServer(t *testing.T) {
	withTwoServers(t, func(t *testing.T, r *replica, _, _ *server) {
		session := r.NewSession()
		expect(t, noMedia)(r.ask(&session, nil))
		if session.Destination.Host != "" {
			t.Errorf("the session is %+v", session)
		}
	})
}

func TestEveryRequestFromAServerIsAnswered(t *testing.T) {
	withTwoServers(t, func(t *testing.T, r *replica, first, _ *server) {
		session := r.NewSession()
		expect(t, diameter.Success)(r.authorize(&session))
		check := func(application diameter.Application, command diameter.Command, want diameter.Result) {
			t.Helper()
			if got := first.ask(t, session.ID, application, command); got != want {
				t.Errorf("command %d of application %d got %s, want %s", command, application.ID, got, want)
			}
		}
		check(policy, diameter.ReAuth, diameter.Success)
		check(policy, diameter.AbortSession, diameter.Success)
		check(policy, authorize, diameter.CommandUnsupported)
		check(diameter.Application{}, diameter.ReAuth, diameter.CommandUnsupported)
		check(diameter.Application{ID: 4}, diameter.ReAuth, diameter.ApplicationUnsupported)
		r.store.Clear()
		check(policy, diameter.ReAuth, diameter.UnknownSessionID)
		if len(r.handled) != 2 || <-r.handled != diameter.ReAuth || <-r.handled != diameter.AbortSession {
			t.Error("the application did not get the session's two requests")
		}
	})
}

func TestTheLogSpeaksOfTheApplicationsOwnServersAndSettings(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log, other := kubetest.NewLog(t), newServer("other")
		n, err := node.New(node.Config{
			Applications: []diameter.Application{{ID: 4}}, Addresses: []string{other.identity.Host},
			Timeout: timeout, WatchdogInterval: time.Minute, Dial: pipes(other), ServerKind: "OCS", Field: "charging",
		}, funcr.New(func(_, line string) { fmt.Fprintln(log, line) }, funcr.Options{}))
		kubetest.Must(t, err)
		n.Start()
		defer n.Close()
		synctest.Wait()
		for _, want := range []string{"this OCS ", "IMSNetwork's charging.", "Result-Code 5010"} {
			if !strings.Contains(log.String(), want) {
				t.Errorf("%q is not in the log: %s", want, log)
			}
		}
	})
}
