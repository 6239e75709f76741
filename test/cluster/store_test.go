//go:build cluster

package cluster_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

const gatewayMedia = "203.0.113.1"

// storeCases say how a call's Request-URI starts with the store and without it. A role that keeps state has one.
var storeCases = []struct {
	name string
	call
	with, without string
}{
	{"IBAS lets no call return that it could not recognise", call{Role: "ibas", Number: legacySubscriber}, "sip:992", "sip:991"},
	{"NeDS keeps a gateway's call in IMS", call{Role: "neds", Number: csFirstSubscriber, Media: gatewayMedia}, "sip:996", "sip:" + csFirstSubscriber},
	{"V-CSCF needs no state", call{Port: pstnPort, Role: "vcscf", Number: landline}, "sip:" + landline, "sip:" + landline},
}

func (s *site) loseStore(t *testing.T) {
	// A new port is a new flow, which reaches either replica.
	port := 5100
	routesAs := func(storeIsUp bool) error {
		for _, c := range storeCases {
			port++
			c.Port, c.Ending = cmp.Or(c.Port, port), callerHangsUp
			want := c.without
			if storeIsUp {
				want = c.with
			}
			if got := c.place(t); !strings.HasPrefix(got, want) {
				return fmt.Errorf("%s: with the store up=%t the call went to %s, want %s", c.name, storeIsUp, got, want)
			}
		}
		return nil
	}
	pods := podsOf(t, "calls")
	storeErrors := func() float64 {
		return pods[0].metric(t, "tandem_store_errors_total") + pods[1].metric(t, "tandem_store_errors_total")
	}

	kubetest.Must(t, routesAs(true))
	handset := phone{5096}
	handset.register(t, 200)
	handset.dial(t, 200)
	held := hold(t, call{Port: port + 100, Role: "ibas", Number: legacySubscriber, Ending: callerCued}, 5)
	before := storeErrors()
	s.stopRedis()
	kubetest.Must(t, routesAs(false))
	handset.register(t, 500)
	handset.dial(t, 500)
	held.hangUp(t)
	if after := storeErrors(); after <= before {
		t.Errorf("tandem_store_errors_total went from %v to %v", before, after)
	}

	s.startRedis(t)
	kubetest.Eventually(t, func() error { return routesAs(true) })
	// This Redis has come back empty, so the phone must register again.
	for _, p := range pods {
		if p.metric(t, "tandem_store_errors_total") > 0 {
			await(t, "kubectl logs -n calls "+p.name, "the state store is back")
		}
	}
	handset.dial(t, 403)
	handset.register(t, 200)
	handset.dial(t, 200)
}
