package message

import (
	"strings"
	"testing"
)

func TestAReleasedMessageNeverGetsAnothersHeaders(t *testing.T) {
	for _, text := range []string{sample, strings.Replace(sample, "k:", strings.Repeat("X: y\r\n", roomFields)+"k:", 1)} {
		m := mustParse(t, text)
		clone, from := m.Clone(), m.Get(From)
		m.Release()
		m.Release()
		other := strings.ReplaceAll(sample, "alice", "carol")
		first, second := mustParse(t, other), mustParse(t, sample)
		if _, hasVia := m.TopVia(); hasVia || m.Has(From) {
			t.Errorf("the released message is:\n%s", m)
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
