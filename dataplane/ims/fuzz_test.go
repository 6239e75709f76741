package ims_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

var e164 = regexp.MustCompile(`^\+[1-9]\d{0,14}$`)

// FuzzNumbers checks that whatever is read as a number is E.164, and reads the same once we have written it.
func FuzzNumbers(f *testing.F) {
	plan := snapshot.DialPlan{CountryCode: "44", NationalPrefix: "0", InternationalPrefix: "00"}
	routing, err := snapshot.New(snapshot.Config{Network: snapshot.Network{Domain: "ims.example", DialPlan: plan}, Router: snapshot.Router{Name: "r"}})
	if err != nil {
		f.Fatal(err)
	}
	for _, uri := range []string{"tel:+44-20;npdi;rn=1;rn-context=+44", "sip:0207%39460000;phone-context=+33@x;user=phone", "sip:9460000@x;phone-context=+4420"} {
		f.Add(uri)
	}
	f.Fuzz(func(t *testing.T, text string) {
		uri, _ := message.ParseURI(text)
		number := ims.ReadNumber(uri).E164(routing)
		written, _ := message.ParseURI(ims.PhoneURI(number, "ims.example"))
		if number != "" && (!e164.MatchString(number) || ims.ReadNumber(written).E164(routing) != number) {
			t.Errorf("%q is read as %q", text, number)
		}
	})
}

// FuzzAnOfferReadsTheSameInAMultipartBody also checks that its line endings make no difference.
func FuzzAnOfferReadsTheSameInAMultipartBody(f *testing.F) {
	f.Add("v=0\r\nc=IN IP4 192.0.2.1/127\r\nm=audio 4000 RTP/AVP 0\r\nm=video 0 RTP/AVP 96\r\nc=IN IP6 2001:db8::1\r\na=visited-realm:1 r IN\r\n", "multipart/mixed;boundary=b")
	f.Add("--b\r\nContent-Type: application/sdp\r\n\r\nm=video 1 x\r\n--b--", "multipart/mixed;boundary=b")
	read := func(contentType, body string) string {
		request := message.NewRequest(message.Invite, "tel:1", "<tel:2>;tag=1", "<tel:1>", "c", 1)
		request.Append(message.ContentType, contentType)
		request.Body = []byte(body)
		offer := ims.OfferIn(request)
		return fmt.Sprint(offer.HasAudio(), offer.HasVideo(), offer.HasRealm([]string{"r"}), slices.Collect(offer.Addresses()))
	}
	f.Fuzz(func(t *testing.T, body, contentType string) {
		read(contentType, body)
		if strings.Contains(body, "--edge") {
			return
		}
		body += "\r\n"
		plain := read("application/sdp", body)
		wrapped := "--edge\r\nContent-Type: application/isup\r\n\r\nm=video 1 x\r\n--edge\r\nContent-Type: application/sdp\r\n\r\n" + body + "\r\n--edge--\r\n"
		if got := read("multipart/mixed;boundary=edge", wrapped); got != plain {
			t.Errorf("alone it gives %s, and as a part %s", plain, got)
		}
		if got := read("application/sdp", strings.ReplaceAll(body, "\r\n", "\n")); got != plain {
			t.Errorf("with CRLF it gives %s, and with LF %s", plain, got)
		}
	})
}
