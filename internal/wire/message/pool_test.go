package message

import (
	"strings"
	"testing"
)

func TestAReleasedMessageNeverGetsAnothersHeaders(t *testing.T) {
	for _, text := range []string{sample, strings.Replace(sample, "k:", strings.Repeat("X: y\r\n", pooledFields)+"k:", 1)} {
		m := mustParse(t, text)
		clone, from := m.Clone(), m.Get(From)
		m.Release()
		m.Release()
		other := strings.ReplaceAll(sample, "alice", "carol")
		first, second := mustParse(t, other), mustParse(t, sample)
		for use, read := range map[string]func(){
			"TopVia": func() { m.TopVia() }, "Has": func() { m.Has(From) }, "First": func() { m.First(From) }, "Lines": func() { m.Lines(Via) },
			"Clone": func() { m.Clone() }, "String": func() { _ = m.String() }, "Response": func() { m.Response(200, "OK", "") },
		} {
			if !panics(read) {
				t.Errorf("%s reads a released message", use)
			}
		}
		m.Append(From, "<sip:late@example.com>")
		if clone.String() != text || first.String() != other || second.String() != sample {
			t.Errorf("the clone and the next two messages are:\n%s\n%s\n%s", clone, first, second)
		}
		if from != "<sip:alice@example.com>;tag=1" || string(m.Body) != "body" {
			t.Errorf("what was read became %q and %q", from, m.Body)
		}
	}
}

func panics(work func()) (did bool) {
	defer func() { did = recover() != nil }()
	work()
	return false
}

func TestAKeptMessageOutlivesItsReleaseAndItsClonesDoNot(t *testing.T) {
	m := mustParse(t, sample)
	m.Keep()
	clone := m.Clone()
	m.Release()
	clone.Release()
	if m.String() != sample || !panics(func() { clone.Has(From) }) {
		t.Errorf("the kept message is:\n%s", m)
	}
}

func TestTheTopViaFollowsEdits(t *testing.T) {
	m := mustParse(t, sample)
	expectHost := func(want string) {
		t.Helper()
		if top, _ := m.TopVia(); top.Host != want {
			t.Errorf("the top Via is of %q, want %q", top.Host, want)
		}
	}
	expectHost("a.example")
	m.Prepend(Via, "SIP/2.0/UDP b.example;branch=z9hG4bK2")
	expectHost("b.example")
	m.ReplaceFirst(Via, "")
	expectHost("a.example")
	m.Remove(Via)
	expectHost("")
}
