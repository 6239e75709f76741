package sipi_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/ss7/sipi"
)

const mixed = "--b\r\nContent-Type: application/isup;base=itu-t92+\r\n\r\n\x01\r\n\x00\r\n--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n--b--\r\n"

func withBody(contentType, body string) *message.Message {
	m := message.NewRequest("INVITE", "tel:1", "<tel:1>;tag=1", "<tel:1>", "1", 1)
	m.Append(message.ContentType, contentType)
	m.Body = []byte(body)
	return m
}

func TestABodyThatIsWrittenBackKeepsItsOctets(t *testing.T) {
	m := withBody(`Multipart/Mixed; boundary="b"`, mixed)
	body, err := sipi.Read(m)
	wiretest.Same(t, err, nil)
	wiretest.Same(t, string(body.ISUP), "\x01\r\n\x00")
	body.Write(m, body.ISUP)
	wiretest.Same(t, string(m.Body), mixed)
	body.Write(m, nil)
	wiretest.Same(t, m.Get(message.ContentType)+" "+string(m.Body), "application/sdp v=0\r\n")
}

func TestWhatCannotBeReadIsAnErrorAndHidesNoISUP(t *testing.T) {
	for _, m := range []*message.Message{
		withBody("multipart/mixed", mixed),
		withBody("multipart/mixed;boundary=b", mixed[:50]),
		withBody("multipart/mixed;boundary=b", strings.Repeat("--b\r\n\r\nx\r\n", 20)+mixed),
		withBody("application/isup;version=ansi92", "\x01"),
	} {
		if _, err := sipi.Read(m); err == nil {
			t.Errorf("this is accepted:\n%s", m)
		}
		sipi.Replace(m, nil)
		if strings.Contains(m.String(), "isup") {
			t.Errorf("ISUP is left in:\n%s", m)
		}
	}
}

func TestISUPGoesInAndComesOutOfAnyBody(t *testing.T) {
	wiretest.Check(t, func(t *rapid.T) {
		awkward := rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{"\r\n", "--", "b", "\x00", "\n"}), 1, 8), func(s []string) string { return strings.Join(s, "") })
		offer, isup := awkward.Draw(t, "offer"), awkward.Draw(t, "isup")
		m := withBody("application/sdp", offer)
		if rapid.Bool().Draw(t, "is already multipart") {
			m, offer = withBody("multipart/mixed;boundary=b", mixed), "v=0\r\n"
		}
		sipi.Replace(m, []byte(isup))
		wiretest.Same(t, string(sipi.Replace(m, nil)), isup)
		wiretest.Same(t, string(m.Body), offer)
	})
}

func FuzzRead(f *testing.F) {
	f.Add("multipart/mixed;boundary=b", mixed)
	f.Add("application/ISUP", "\x10\x00")
	f.Fuzz(func(t *testing.T, contentType, body string) {
		m := withBody(contentType, body)
		for range 4 { // a part that is left alone becomes the body, and may be multipart itself
			sipi.Replace(m, nil)
		}
		sipi.Replace(m, []byte{9, 0})
		if read, err := sipi.Read(m); err == nil && string(read.ISUP) != "\x09\x00" {
			t.Fatalf("%q is read from:\n%s", read.ISUP, m)
		}
	})
}
