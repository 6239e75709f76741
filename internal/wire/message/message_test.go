package message

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
	"pgregory.net/rapid"
)

const sample = "INVITE sip:bob@example.com SIP/2.0\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\n" +
	"From: <sip:alice@example.com>;tag=1\r\nTo: sip:bob@example.com\r\nCall-ID: c\r\nCSeq: 7 INVITE\r\n" +
	"k: a,\r\n b\r\nSUPPORTED: \"c,d\", <e,f>\r\nl:\r\n 4\r\n\r\nbody"

func mustParse(t *testing.T, text string) *Message {
	t.Helper()
	m, fault := Parse([]byte(text))
	if fault != nil {
		t.Fatalf("%+v in:\n%s", fault, text)
	}
	return m
}

func TestHeadersAreReadInTheirPlainForm(t *testing.T) {
	m := mustParse(t, sample+"trailing")
	if got := slices.Collect(m.Values("Supported")); !slices.Equal(got, []string{"a", "b", `"c,d"`, "<e,f>"}) {
		t.Errorf("Supported is %q", got)
	}
	if m.CallID != "c" || m.Sequence != 7 || m.FromTag != "1" || m.ToTag != "" || m.String() != sample {
		t.Errorf("read %+v", m)
	}
}

func TestABracketThatIsNotClosedHidesNothing(t *testing.T) {
	m := mustParse(t, strings.Replace(sample, "<e,f>", "<e, <f,g>, <, h", 1))
	if got := slices.Collect(m.Values("Supported"))[3:]; !slices.Equal(got, []string{"<e", "<f,g>", "<", "h"}) {
		t.Errorf("Supported ends with %q", got)
	}
}

func TestAsManyLinesAsAllowedAreRead(t *testing.T) {
	folds := strings.Repeat("\r\n c", MaxHeaders-strings.Count(sample, "\n")+2) // the start line and the blank one are free
	mustParse(t, strings.Replace(sample, "k: a", "k: a"+folds, 1))
	if _, fault := Parse([]byte(strings.Replace(sample, "k: a", "k: a\r\n c"+folds, 1))); fault != tooManyHeaders {
		t.Errorf("one more gave %+v", fault)
	}
}

func TestOnlyTheHeadersMarksAreLimited(t *testing.T) {
	for _, mark := range []string{",", ";", "<", `"`} {
		most := strings.Repeat(mark, maxMarks-20)
		mustParse(t, strings.Replace(sample, "k: a", "k: a"+most, 1)+most+"\r\n\r\n")
		if _, fault := Parse([]byte(strings.Replace(sample, "k: a", "k: a"+strings.Repeat(mark, maxMarks), 1))); fault == nil || fault.Status != 513 {
			t.Errorf("too many of %s gave %+v", mark, fault)
		}
	}
}

func TestEditingACloneLeavesTheOriginalAndOtherLines(t *testing.T) {
	m := mustParse(t, sample)
	clone := m.Clone()
	clone.Edit("Supported", func(value string) string { return strings.TrimPrefix(value, "<e,f>") })
	if want := strings.Replace(sample, `SUPPORTED: "c,d", <e,f>`, `Supported: "c,d"`, 1); clone.String() != want || m.String() != sample {
		t.Errorf("the clone is:\n%s\nand the original:\n%s", clone, m)
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct{ old, new, reason string }{
		{"INVITE sip", "INVITE  sip", "Malformed Request Line"},
		{"SIP/2.0\r", "SIP/3.0\r", "Version Not Supported"},
		{"INVITE sip:bob@example.com", "INVITE sip:bob@example.com:99999", "Malformed Request-URI"},
		{"INVITE sip:bob@example.com", "INVITE sip:bob@example.com?Route=x", "Malformed Request-URI"},
		{"Call-ID: c", "Call-ID: c\nP-Asserted-Identity: <tel:1>", "Malformed Header"},
		{"Call-ID: c", "Call-ID: c\n", "Malformed Header"},
		{"Call-ID: c", "Call-ID: c\rx", "Malformed Header"},
		{"Call-ID: c", "Call-ID: c\r\nno colon", "Malformed Header"},
		{"Call-ID: c", "Call-ID: c\r\ni: d", "Repeated Call-ID"},
		{"Call-ID: c", "Call-ID: c" + strings.Repeat("\r\nX: y", MaxHeaders), "Too Many Headers"},
		{"Call-ID: c", "Call-ID: c" + strings.Repeat("\r\nno colon", MaxHeaders), "Too Many Headers"},
		{"INVITE sip:", "INVITE sip:" + strings.Repeat("x", maxAddress), "Request-URI Too Long"},
		{"From: <sip:", "From: <sip:" + strings.Repeat("x", maxAddress), "From or To Is Too Long"},
		{"To: sip:", "To: sip:" + strings.Repeat("x", maxAddress), "From or To Is Too Long"},
		{"Call-ID: c", "Call-ID: c\r\nRoute:", "Malformed Route"},
		{"Call-ID: c", "X: c", "Missing Call-ID"},
		{"7 INVITE", "4294967296 INVITE", "Missing or Malformed CSeq"},
		{"To: ", `To: "open `, "Missing or Malformed To"},
		{"a.example;", "a.example;;", "Missing or Malformed Via"},
		{" 4\r", " 5\r", "Wrong Content-Length"},
	} {
		if _, fault := Parse([]byte(strings.Replace(sample, c.old, c.new, 1))); fault == nil || fault.Reason != c.reason {
			t.Errorf("%q gave %+v, want %s", c.new, fault, c.reason)
		}
	}
}

func TestADatagramWithNoLengthGainsOne(t *testing.T) {
	m := mustParse(t, strings.Replace(sample, "l:\r\n 4\r\n", "", 1))
	if !strings.HasSuffix(m.String(), "Content-Length: 4\r\n\r\nbody") {
		t.Errorf("wrote:\n%s", m)
	}
}

func TestAStreamMayBeSplitAnywhere(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		var framer Framer
		var pending []byte
		found := 0
		for rest := strings.Repeat(sample, 3); rest != ""; {
			size := min(rapid.IntRange(1, 300).Draw(t, "size"), len(rest))
			pending, rest = append(pending, rest[:size]...), rest[size:]
			for length, _ := framer.Next(pending); length > 0; length, _ = framer.Next(pending) {
				found++
				if string(pending[:length]) != sample {
					t.Fatalf("framed %q", pending[:length])
				}
				pending = pending[length:]
			}
		}
		if found != 3 {
			t.Fatalf("framed %d messages of 3", found)
		}
	})
}

func TestAStreamOutlivesAMessageWithTooManyLines(t *testing.T) {
	long := strings.Replace(sample, "k: a", "k: a"+strings.Repeat("\r\n c", MaxHeaders), 1)
	if length, fault := new(Framer).Next([]byte(long + sample)); length != len(long) || fault != nil {
		t.Errorf("framed %d bytes of %d, with %+v", length, len(long), fault)
	}
}

func TestAStreamThatCannotBeFramed(t *testing.T) {
	for text, status := range map[string]int{
		strings.Replace(sample, "l:", "x:", 1):         400,
		strings.Replace(sample, " 4\r", " -4\r", 1):    400,
		strings.Replace(sample, "k:", "l: 1\r\nk:", 1): 400,
		strings.Replace(sample, " 4\r", " 70000\r", 1): 513,
		strings.Replace(sample, "l:\r\n 4", "l 0", 1):  400,
		strings.Repeat("X: y\r\n", MaxSize):            513,
	} {
		if length, fault := new(Framer).Next([]byte(text)); length == 0 || fault == nil || fault.Status != status {
			t.Errorf("%.200q gave %d and %+v", text, length, fault)
		}
	}
}

// sipgoParser only splits and unfolds lines.
var sipgoParser = sip.NewParser(sip.WithHeadersParsers(map[string]sip.HeaderParser{}))

// expectSipgoAgrees has another parser read the headers of a message that we accept.
func expectSipgoAgrees(t *testing.T, m *Message) {
	t.Helper()
	_, lines, _ := strings.Cut(m.String(), crlf)
	parsed, _, err := sipgoParser.ParseHeaders([]byte("SIP/2.0 200 OK\r\n"+lines), false)
	response, _ := parsed.(*sip.Response)
	if err != nil || len(response.Headers()) < len(m.fields) {
		t.Fatalf("sipgo reads %q as %v with %v", lines, parsed, err)
	}
	for i, f := range m.fields {
		if theirs := response.Headers()[i]; PlainName(theirs.Name()) != f.name || strings.TrimSpace(theirs.Value()) != strings.TrimSpace(f.value) {
			t.Fatalf("sipgo reads %q where we read %+v", theirs, f)
		}
	}
}

// FuzzParse checks that what is accepted is written back as something that reads and frames the same.
func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(strings.Replace(sample, "INVITE sip:bob@example.com SIP/2.0", "SIP/2.0 180 Ringing", 1)))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = new(Framer).Next(data)
		m, fault := Parse(data)
		if refusal := m.Response(400, "Bad", "tag").String(); strings.Count(refusal, "\n") != strings.Count(refusal, "\r\n") {
			t.Fatalf("a bare line feed reached %q", refusal)
		}
		if fault != nil {
			return
		}
		expectSipgoAgrees(t, m)
		written := m.String()
		if again := mustParse(t, written).String(); again != written {
			t.Fatalf("%q became %q", written, again)
		}
		if length, fault := new(Framer).Next([]byte(written)); length != len(written) || fault != nil {
			t.Fatalf("%q was framed at %d with %+v", written, length, fault)
		}
	})
}
