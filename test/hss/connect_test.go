package hss_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-logr/logr"
	"github.com/go-logr/logr/funcr"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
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

func TestProcessesWithOneNameDoNotSilenceEachOtherAtPyHSS(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		older := d.connect(t, logr.Discard(), "scscf."+testDomain)
		kubetest.Must(t, authorize(older))
		newer := d.connect(t, logr.Discard(), "scscf."+testDomain)
		// The real one looks for duplicates once a second, and takes a tenth of that over each request.
		for range 15 {
			kubetest.Must(t, authorize(newer))
			kubetest.Must(t, authorize(older))
		}
	}, labhss.PyHSS)
}

func TestTheLogSaysThatOpen5GSHasLostTriggers(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		log := kubetest.NewLog(t)
		subscription, err := await(d.connect(t, logTo(log)).Assign, hss.Assignment{User: hss.User{Public: "tel:" + tom.number}, Server: probeName, Type: hss.UnregisteredUser})
		kubetest.Must(t, err)
		if criteria := subscription.Profiles[0].Criteria; len(criteria) != 2 || criteria[0].Trigger == nil || criteria[1].Trigger != nil {
			t.Errorf("the criteria are %+v", criteria)
		}
		log.Await(t, "Open5GS spoils the triggers")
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

// onAFakeClock runs a test with a client that reaches an HSS in memory.
func onAFakeClock(t *testing.T, lab *labhss.HSS, test func(*testing.T, *hss.Client, *kubetest.Log)) {
	synctest.Test(t, func(t *testing.T) {
		dial := func(context.Context, string, string) (net.Conn, error) {
			ours, theirs := net.Pipe()
			go lab.ServeConn(t.Context(), theirs)
			return ours, nil
		}
		log := kubetest.NewLog(t)
		client, err := hss.Open(snapshot.HSS{Addresses: []string{"hss"}, Timeout: time.Second, WatchdogInterval: time.Minute}, hss.Process{Dial: dial}, logTo(log))
		kubetest.Must(t, err)
		test(t, client, log)
		client.Close()
		time.Sleep(time.Minute) // for the Disconnect-Peer exchange, on the test's own clock
	})
}

func TestTheLogNamesTheSettingThatSilencesPyHSSsSh(t *testing.T) {
	silent := labhss.New(testDomain, clock.System())
	silent.SetSilent(true)
	onAFakeClock(t, silent, func(t *testing.T, client *hss.Client, log *kubetest.Log) {
		if _, err := await(client.Read, hss.Query{Public: sip("a"), Items: []hss.Item{hss.IMSUserState}}); err == nil || !strings.Contains(log.String(), "Default_Sh_UserData") {
			t.Errorf("got %v, and the log is %s", err, log)
		}
	})
}

func TestTheLogNamesTheSettingThatANumberAsUserNameNeeds(t *testing.T) {
	settings := pyHSS102
	settings.LacksShTemplate = true
	onAFakeClock(t, newImitation(settings), func(t *testing.T, client *hss.Client, log *kubetest.Log) {
		_, err := await(client.Authorize, hss.Authorization{User: hss.User{Private: alice.number[1:], Public: sip(alice.number)}})
		if !errors.Is(err, hss.ErrUnavailable) || !strings.Contains(log.String(), "Default_Sh_UserData") {
			t.Errorf("got %v, and the log is %s", err, log)
		}
	})
}

func TestTheLogNamesAMissingTemplateOnce(t *testing.T) {
	lab := newImitation(pyHSS102)
	lab.Edit(alice.private(), func(s *labhss.Subscriber) { s.LacksTemplate = true })
	onAFakeClock(t, lab, func(t *testing.T, client *hss.Client, log *kubetest.Log) {
		for range 2 {
			_, err := await(client.Assign, hss.Assignment{User: hss.User{Private: alice.private()}, Server: probeName, Type: hss.Registration})
			if !errors.Is(err, hss.ErrUnavailable) || strings.Count(log.String(), "ifc_path") != 1 {
				t.Errorf("got %v, and the log is %s", err, log)
			}
		}
	})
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
