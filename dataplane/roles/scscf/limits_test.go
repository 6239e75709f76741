package scscf_test

import (
	"strings"
	"testing"
	"time"
)

func TestARegisterCannotChooseHowMuchItsChallengeStores(t *testing.T) {
	for _, line := range []string{
		"To: <sip:+44" + strings.Repeat("-", 600) + alice[3:] + "@ims.home.example>",
		`Authorization: Digest username="` + strings.Repeat("x", 600) + `", nonce=""`,
	} {
		f := setUp(t, network())
		f.alice.Challenge(line)
		f.alice.Expect("400")
		if f.Store.Len() != 0 {
			t.Error("something was stored")
		}
	}
}

func TestWhatAContactOrAWatcherStoresIsBounded(t *testing.T) {
	f, padding := registered(t), strings.Repeat("x", 4096)
	for _, line := range []string{"Contact: <sip:198.51.100.1>;a=" + padding, "Contact: <sip:" + padding + "@198.51.100.1>", "P-Visited-Network-ID: " + padding} {
		phone := f.Phone(carol, pcscfAddress)
		phone.Challenge(line)
		phone.Expect("400")
	}
	f.alice.Request("SUBSCRIBE", sip(alice), "Event: reg", "Contact: <sip:"+padding+"@198.51.100.1>")
	f.alice.Expect("400")
}

func TestARegistrationThatRunsOutWhileTheStoreIsDownIsStillAnnounced(t *testing.T) {
	f := setUp(t, network(`{priority: 1, server: {peerRef: first}}`))
	f.alice.Register("Expires: 60", "Contact: <sip:198.51.100.1:5060>")
	f.first.Reply(f.first.Expect("REGISTER"), 200)
	f.Store.Down = true
	f.Wait(80 * time.Second)
	f.Store.Down = false
	f.Wait(10 * time.Second)
	f.first.Expect("REGISTER").With("Expires", "0")
}
