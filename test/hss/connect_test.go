package hss_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/go-logr/logr"
	"github.com/go-logr/logr/funcr"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/kubetest"
	"github.com/tandem-ims/tandem/internal/labhss"
)

func authorize(client *hss.Client) error {
	_, err := await(client.Authorize, hss.Authorization{User: hss.User{Private: alice.imsi + "@" + home, Public: sip(alice.imsi)}, VisitedNetwork: home})
	return err
}

func logTo(log *kubetest.Log) logr.Logger {
	return funcr.New(func(_, line string) { fmt.Fprintln(log, line) }, funcr.Options{})
}

func TestEachProcessOfARollingUpdateFindsAnIdentity(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		first, second := "scscf-1."+testDomain, "scscf-2."+testDomain
		for _, taken := range []string{first, second, "core." + testDomain, "core-"} {
			log := kubetest.NewLog(t)
			kubetest.Must(t, authorize(d.connect(t, logTo(log), first, second)))
			log.Await(t, `"originHost"="`+taken)
			log.Await(t, "requests go to its own")
		}
	}, labhss.Open5GS)
}

func TestTheLogSaysHowToBeAdmitted(t *testing.T) {
	listing := open5GS
	listing.Peers = []string{"scscf-1." + testDomain}
	d, log := imitate(t, listing), kubetest.NewLog(t)
	d.connect(t, logTo(log))
	log.Await(t, "have it admit *."+testDomain+" (in Open5GS, with acl_wl)")

	kubetest.Must(t, authorize(d.connect(t, logr.Discard(), listing.Peers...)))
	d.connect(t, logTo(log), listing.Peers...)
	log.Await(t, "another process is using it")
}

func TestABurstOfRequestsLosesNone(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		client := d.connect(t, logr.Discard())
		var burst sync.WaitGroup
		for range 500 {
			burst.Go(func() {
				if err := authorize(client); err != nil {
					t.Error(err)
				}
			})
		}
		burst.Wait()
	})
}
