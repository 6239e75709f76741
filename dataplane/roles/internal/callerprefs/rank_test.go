package callerprefs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/roles/internal/callerprefs"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const mmtel = `+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"`

func request(method, lines string) *message.Message {
	m, _ := message.Parse([]byte(method + " sip:b@x SIP/2.0\r\nVia: SIP/2.0/UDP x;branch=z9hG4bK1\r\nFrom: <sip:a@x>;tag=1\r\nTo: <sip:b@x>\r\n" +
		"Call-ID: 1\r\nCSeq: 1 " + method + "\r\n" + lines + "\r\n\r\n"))
	return m
}

func TestRank(t *testing.T) {
	type contacts = []message.Params
	for name, c := range map[string]struct {
		method, lines string
		contacts      contacts
		want          string
	}{
		"q-values":                   {"INVITE", "Subject: a", contacts{"q=0.5", "", "Q=0.50", "q=1.0", "q=0", "q=NaN"}, "[[1 3 5] [0 2] [4]]"},
		"required and explicit":      {"MESSAGE", "Accept-Contact: *;+g.3gpp.smsip;require;explicit", contacts{"audio", "+G.3gpp.SMSIP", ""}, "[[1]]"},
		"immune as a last resort":    {"MESSAGE", "a: *;+g.3gpp.smsip;REQUIRE;Explicit", contacts{"audio", "q=0.1;reg-id=1"}, "[[1]]"},
		"nothing is left":            {"MESSAGE", "a: *;+g.3gpp.smsip;require;explicit", contacts{"audio"}, "[]"},
		"required":                   {"INVITE", "a: *;video;require", contacts{`video="FALSE"`, "audio", `+sip.video="TRUE"`}, "[[2] [1]]"},
		"only preferred":             {"INVITE", "a: *;video;audio", contacts{`video="FALSE"`, "audio", "audio;video"}, "[[2] [1] [0]]"},
		"explicit":                   {"INVITE", "a: *;video;audio;explicit", contacts{"text", "audio", "audio;video"}, "[[2] [0 1]]"},
		"q outranks the caller":      {"INVITE", "a: *;video", contacts{"video;q=0.1", "audio"}, "[[1] [0]]"},
		"telephony orders nothing":   {"INVITE", "a: *;" + mmtel, contacts{mmtel, "audio", ""}, "[[0 1 2]]"},
		"telephony with video":       {"INVITE", "a: *;video;" + mmtel, contacts{mmtel, mmtel + ";video", ""}, "[[1] [0 2]]"},
		"escapes":                    {"INVITE", "a: *;require;explicit;" + mmtel, contacts{`+g.3gpp.icsi-ref="a, urn:urn-7%3a3gpp-service.ims.icsi.mmtel"`, `+g.3gpp.icsi-ref="a"`}, "[[0]]"},
		"rejected":                   {"INVITE", `j: *;actor="msg-taker";video`, contacts{`actor="msg-taker"`, `actor="msg-taker";video`, `actor="principal";video`, ""}, "[[0 2 3]]"},
		"several values":             {"INVITE", "Reject-Contact: *;automata, *;isfocus\r\nj: *", contacts{"automata", "isfocus", "audio"}, "[[2]]"},
		"lists":                      {"INVITE", `a: *;language="en,de";require`, contacts{`language="fr,DE"`, `language="fr"`}, "[[0]]"},
		"negation":                   {"INVITE", `a: *;class="!business";require`, contacts{`class="business"`, `class="personal"`, `class="!personal"`, `class="business,x"`}, "[[1 2 3]]"},
		"a negated boolean":          {"INVITE", `a: *;video="!TRUE";require`, contacts{`video="!FALSE"`, `video="FALSE"`}, "[[1]]"},
		"strings":                    {"INVITE", `a: *;description="<PC, a;b>";require`, contacts{`description="<pc, a;b>"`, `description="<PC, a;b>"`, `description="PC"`}, "[[1]]"},
		"numbers":                    {"INVITE", `a: *;priority="#>=20";require`, contacts{`priority="#=10"`, `priority="#10:20"`, `priority="#<=19.5"`, `priority="#=+40"`, `priority="20"`}, "[[1 3]]"},
		"a negated range":            {"INVITE", `a: *;+n="!#-4:5";require`, contacts{`+n="#=0"`, `+n="#0:6"`}, "[[1]]"},
		"the method":                 {"MESSAGE", "Subject: a", contacts{`methods="INVITE,BYE"`, `methods="MESSAGE"`, "audio", ""}, "[[1 2 3]]"},
		"the event":                  {"SUBSCRIBE", "o: dialog;id=1", contacts{`events="presence"`, `events="presence,dialog"`}, "[[1]]"},
		"a method that nobody has":   {"MESSAGE", "Subject: a", contacts{`methods="INVITE"`, `methods="BYE"`}, "[[0 1]]"},
		"stated in place of implied": {"MESSAGE", "j: *;automata", contacts{`methods="INVITE"`, `methods="MESSAGE"`}, "[[0 1]]"},
		"a text":                     {"MESSAGE", "c: application/vnd.3gpp.sms", contacts{"", "+g.3gpp.smsip"}, "[[1] [0]]"},
		"a text outranks q":          {"MESSAGE", "c: application/vnd.3gpp.sms", contacts{"audio;q=0.9", "+g.3gpp.smsip;q=0.5", "+g.3gpp.smsip;q=0.6"}, "[[2] [1] [0]]"},
		"video outranks q":           {"INVITE", "c: application/sdp\r\n\r\nm=video 4000 RTP/AVP 96", contacts{"audio", `video="FALSE"`, "video;q=0.5"}, "[[2] [0 1]]"},
		"an offer of video":          {"INVITE", "c: application/sdp\r\n\r\nm=video 4000 RTP/AVP 96", contacts{"", "audio", "video"}, "[[2] [0 1]]"},
	} {
		t.Run(name, func(t *testing.T) {
			preferences, err := callerprefs.Read(request(c.method, c.lines))
			if got := fmt.Sprint(preferences.Rank(c.contacts)); err != nil || got != c.want {
				t.Errorf("got %s, %v, want %s", got, err, c.want)
			}
		})
	}
}

func TestPreferencesAreBounded(t *testing.T) {
	for _, lines := range []string{"a: *;audio" + strings.Repeat(", *;video", 20), `j: *;+x="` + strings.Repeat("a,", 128) + `a"`} {
		if _, err := callerprefs.Read(request("INVITE", lines)); err == nil {
			t.Errorf("%s was taken", lines)
		}
	}
}

func FuzzAContactThatDeclaresNothingAloneIsNeverLeftOut(f *testing.F) {
	f.Add(`*;+n="!#1:2,#>=x";require;explicit`, `+n="#<=";q=2`)
	f.Add(`*;description="<"`, `description=""`)
	f.Fuzz(func(t *testing.T, header, contact string) {
		m := message.NewRequest("INVITE", "sip:b@x", "<sip:a@x>", "<sip:b@x>", "1", 1)
		m.Append("Accept-Contact", header)
		m.Append("Reject-Contact", header)
		preferences, _ := callerprefs.Read(m)
		ranked := slices.Concat(preferences.Rank([]message.Params{message.Params(contact), ""})...)
		if len(ranked) == 0 || len(ranked) == 2 && ranked[0] == ranked[1] {
			t.Errorf("the contacts are ranked %v", ranked)
		}
	})
}
