//go:build cluster

package cluster_test

import (
	"fmt"
	"testing"
)

// phoneHost is no peer's, so what comes from it is a handset's.
const phoneHost = "192.0.2.14"

// phone is the subscriber's handset, on one port and so on one flow. Its calls go to the callee's host.
type phone struct{ port int }

// register requires the REGISTER to end with a status.
func (p phone) register(t *testing.T, status int) {
	t.Helper()
	p.run(t, "register.xml", status, "-au", subscriber[1:], "-ap", phonePassword, "-auth_uri", homeDomain)
}

// dial requires a call from the phone to end with a status.
func (p phone) dial(t *testing.T, status int) {
	t.Helper()
	if status != 200 {
		p.run(t, "phone.xml", status)
		return
	}
	callee := call{Port: pstnPort, Ending: callerHangsUp}.answer(t, "-m", "1")
	p.run(t, "phone.xml", status)
	callee.wait()
}

func (p phone) run(t *testing.T, scenario string, status int, args ...string) {
	t.Helper()
	startSIPp(t, scenario, call{Port: p.port, Number: subscriber, Status: status}, append(args, "-m", "1", "-i", phoneHost, fmt.Sprint(balancer, ":5060"))...).wait()
}

// outlivePods shows that a registration is in the store, and in no pod.
func (s *site) outlivePods(t *testing.T) {
	handset := phone{5095}
	handset.dial(t, 403)
	handset.register(t, 200)
	for _, victim := range podsOf(t, "calls") {
		victim.kill(t)
	}
	s.settle(t, 2)
	handset.dial(t, 200)
}
