package roaming_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	mediaServices = `loopback: true, barredPrefixes: ["+33899"], mediaServices: [
		{name: tariff, type: Announcement, peerRef: media, play: "file:///tariff.wav;x", timeout: 10s},
		{name: beep, type: Tone, peerRef: media, play: "file:///beep.wav"},
		{name: amr, type: Transcoding, peerRef: media}, {name: bridge, type: Conference, peerRef: media}]`
	serversAnswer = "v=0\r\no=- 1 1 IN IP4 10.0.2.35\r\ns=-\r\nc=IN IP4 10.0.2.35\r\nt=0 0\r\nm=audio 50000 RTP/AVP 8\r\n"
)

// delegating has home ask for these services on every call.
func delegating(t *testing.T, names ...string) *fixture {
	t.Helper()
	for i, name := range names {
		names[i] = "{name: " + name + `, calledPrefixes: ["+33"]}`
	}
	return roam(t, terms{inbound: mediaServices, outbound: listed + ", delegate: [" + strings.Join(names, ", ") + "]"})
}

// play answers as RFC 4240 has a media server do, and returns the server's end of that dialog.
func (f *fixture) play(request *siptest.Message) *sim.Dialog {
	f.media.Reply(request, 200, "Content-Type: application/sdp", serversAnswer)
	f.media.Expect(message.Ack)
	return sim.CalleeDialog(request.Message, f.media.Tag)
}

func TestAnAnnouncementIsEarlyMediaAndThenTheCallGoesOn(t *testing.T) {
	f := delegating(t, "tariff")
	f.alice.Invite(paris)
	dialog := f.play(f.media.Expect(message.Invite).WithURI("sip:annc@" + mediaAt + ";early=yes;play=file%3A%2F%2F%2Ftariff.wav%3Bx"))
	f.alice.Expect("183").With("P-Early-Media", "sendonly").Containing(serversAnswer)
	f.Wait(5 * time.Second)
	f.gateway.ExpectNothing()

	f.media.Within(dialog, message.Bye)
	f.media.Expect("200")
	f.gateway.Reply(f.gateway.Expect(message.Invite).WithURI(paris).With(delegated), 200)
	f.alice.Expect("200")
}

func TestServicesRunInOrderAndAServerMayPlayEarlyMediaItself(t *testing.T) {
	f := delegating(t, "beep", "tariff")
	f.alice.Invite(paris)
	for _, sound := range []string{"beep.wav", "tariff.wav"} {
		request := f.media.Expect(message.Invite).Containing(sound)
		f.media.Reply(request, 183, "Content-Type: application/sdp", serversAnswer)
		f.alice.Expect("183")
		f.media.Reply(request, 487)
		f.media.Expect(message.Ack)
	}
	f.gateway.Expect(message.Invite)
	f.ExpectDecisions(offered, looped, "vcscf to_media_server annc", "vcscf to_media_server annc", "vcscf to_mgcf prefix")
}

func TestTheCallGoesOnWhenAServiceFails(t *testing.T) {
	for _, service := range []string{"tariff", "amr"} {
		for name, fail := range map[string]func(*fixture, *siptest.Message){
			"refusing": func(f *fixture, request *siptest.Message) { f.media.Reply(request, 500) },
			"silent":   func(f *fixture, _ *siptest.Message) { f.Wait(2 * time.Second) },
			"stuck":    func(f *fixture, request *siptest.Message) { f.media.Reply(request, 100); f.Wait(10 * time.Second) },
		} {
			t.Run(service+" "+name, func(t *testing.T) {
				f := delegating(t, service)
				f.alice.Invite(paris)
				fail(f, f.media.Expect(message.Invite))
				f.gateway.Reply(f.gateway.Expect(message.Invite), 200)
				f.alice.Expect("200")
				f.expectDecided("vcscf skipped_service media_server_failed")
				f.homeGateway.ExpectNothing()
			})
		}
	}
}

func TestHangingUpDuringAnAnnouncementEndsIt(t *testing.T) {
	f := delegating(t, "tariff")
	invite := f.alice.Invite(paris)
	f.play(f.media.Expect(message.Invite))
	f.alice.Expect("183")
	f.alice.Cancel(invite)
	f.alice.Expect("200")
	f.media.Reply(f.media.Expect(message.Bye), 200)
	f.alice.ExpectFailure(invite, "487")
	f.gateway.ExpectNothing()
}

func TestOnlyWhatBothAgreementsListIsRun(t *testing.T) {
	f := delegating(t, "unknown")
	f.alice.Connect(paris, f.gateway, delegated+": tariff")
	f.media.ExpectNothing()

	f = delegating(t, "tariff")
	f.alice.Connect(newYork, f.ipx)
	f.media.ExpectNothing()
}

func TestAnApplicationServerAtHomeCanAskForAService(t *testing.T) {
	f := roam(t, terms{
		inbound: mediaServices, outbound: listed + ", delegate: [{name: beep}]",
		criteria: `{priority: 1, when: {methods: [INVITE]}, server: {peerRef: server}}`,
	})
	f.alice.Invite(paris)
	f.server.HandBack(f.server.Expect(message.Invite), paris, delegated+": tariff, beep")
	f.media.Expect(message.Invite).Containing("beep.wav")
}

func TestAServerInThePathStaysThereAndCanActDuringTheCall(t *testing.T) {
	for service, user := range map[string]string{"amr": "transcode", "bridge": "conf"} {
		t.Run(service, func(t *testing.T) {
			f := delegating(t, service)
			f.alice.Invite(paris)
			request := f.media.Expect(message.Invite).Containing("Route: <sip:" + user + "@" + mediaAt + ";lr>")
			request.Prepend(message.RecordRoute, "<sip:"+mediaAt+";lr>")
			f.media.HandBack(request, paris)
			f.gateway.Reply(f.gateway.Expect(message.Invite).WithURI(paris), 200)
			f.media.Relay(f.media.Expect("200"))
			dialog := sim.CallerDialog(f.alice.Expect("200").Message)

			f.Wait(time.Minute)
			f.alice.Within(dialog, "UPDATE")
			f.media.Reply(f.media.Expect("UPDATE"), 200)
			f.alice.Expect("200")
			f.gateway.ExpectNothing()
		})
	}
}

func TestAServerInThePathCannotEscapeTheBarsOrLendItsToken(t *testing.T) {
	f := delegating(t, "amr")
	f.alice.Invite(paris)
	request := f.media.Expect(message.Invite)
	f.media.ExpectFailure(f.media.HandBack(request, "tel:+33899000000"), "403")
	f.expectDecided("vcscf refused barred")
	f.ipx.ExpectFailure(f.ipx.HandBack(request, paris), "403")
	f.expectDecided("vcscf refused bad_resume_token")
}
