//go:build conformance

// Package conformance feeds a router the IETF's test messages (RFC 4475, RFC 5118). They are not ours to
// ship, so SIP_MESSAGES names a folder with rfc4475/ and rfc5118/ in it. They name outside hosts, so the
// network is the simulated one.
package conformance

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	forwarded = "forwarded"
	// A valid response that matches no transaction is dropped as a stray, and an invalid one as malformed.
	stray, malformed = string(proxy.Stray), string(proxy.Malformed)
)

// outcomes gives, for each way of handling a message, the messages that a proxy should handle so.
var outcomes = map[string][]string{
	forwarded: {
		// Valid (RFC 4475 §3.1.1), or faulty only at a layer that a proxy does not have (§3.3, §3.4).
		"intmeth", "esc01", "escnull", "esc02", "lwsdisp", "longreq", "dblreq", "semiuri", "transports",
		"unksm2", "invut", "regaut01", "cparam01", "cparam02", "regescrt", "sdp01", "inv2543",
		// The RFC lets an element be liberal with these, or ignore a field that it does not use.
		"baddate", "regbadct", "badaspec", "badbranch",
		"ipv6-good", "port-ambiguous", "port-unambiguous", "via-received-param-no-delim", "ipv6-in-sdp",
		"mult-ip-in-sdp", "ipv4-mapped-ipv6", "ipv6-bug-abnf-3-colons", "ipv6-correct-abnf-2-colons",
	},
	"400": {
		"badinv01", "clerr", "ncl", "scalar02", "quotbal", "ltgtruri", "lwsruri", "lwsstart", "trws", "escruri",
		"baddn", "mismatch01", "mismatch02", "insuf", "multi01", "mcl01", "ipv6-bad",
	},
	// These are valid, and are read, but ask for a dialog or a next hop that is not ours.
	"403":     {"wsinv", "mpart01", "via-received-param-with-delim", "mult-ip-in-header"},
	"416":     {"unkscm", "novelsc"},
	"420":     {"bext01"},
	"483":     {"zeromf"},
	"505":     {"badvers"},
	stray:     {"unreason", "noreason", "bcast"},
	malformed: {"scalarlg", "bigcode"},
}

func TestEachMessageIsHandledAsItsRFCSays(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(os.Getenv("SIP_MESSAGES"), "rfc*", "*"))
	want := map[string]string{}
	for outcome, names := range outcomes {
		for _, name := range names {
			want[name] = outcome
		}
	}
	if len(files) != len(want) {
		t.Errorf("SIP_MESSAGES holds %d messages, and %d are expected", len(files), len(want))
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".dat")
		t.Run(name, func(t *testing.T) {
			data, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			if got := handle(t, string(data)); got != want[name] {
				t.Errorf("it was %s, want %s", got, want[name])
			}
		})
	}
}

type relay struct{}

func (relay) Route(call *proxy.Call) { call.Forward(call.Request, proxy.Target{Peers: call.Senders}) }

func relayingCore(env proxy.Environment, routing *snapshot.Snapshot, keys token.Keys) *proxy.Core {
	policy := proxy.Policy{Roles: map[string]proxy.Role{"relay": relay{}}, ChooseRole: func(*proxy.Call, string) string { return "relay" }}
	return proxy.New(env, policy, routing, keys)
}

// handle sends a message from an S-CSCF to an application server, which hands back whatever it accepts.
func handle(t *testing.T, text string) string {
	t.Helper()
	w := siptest.Empty(t)
	build := w.Tandem
	if strings.HasPrefix(text, message.Register) {
		build = relayingCore // an application server would answer it itself
	}
	w.AddRouter(build, siptest.Compile(t, siptest.Home("NeDS")+siptest.Peer("scscf", "SCSCF", "10.0.0.10:5060")), siptest.RouterAddress)
	// Responses go to the port in the message's Via.
	scscf := w.Party("10.0.0.10:5060", "10.0.0.10:5050", "10.0.0.10:6050", "10.0.0.10:19823")
	scscf.SendText(text)
	got := slices.DeleteFunc(scscf.Drain(), func(m *siptest.Message) bool { return m.Status == 100 })
	switch {
	case len(got) == 0 && len(w.Refusals) == 1:
		for refusal := range w.Refusals {
			return string(refusal)
		}
	case len(got) == 1 && got[0].IsRequest():
		checkUnchanged(t, text, got[0])
		return forwarded
	case len(got) == 1:
		return got[0].Kind()
	}
	t.Fatalf("it led to %d messages and the refusals %v", len(got), w.Refusals)
	return ""
}

func checkUnchanged(t *testing.T, sent string, got *siptest.Message) {
	t.Helper()
	head, body, _ := strings.Cut(sent, "\r\n\r\n")
	seenVia := false
	for line := range strings.SplitSeq(head, "\r\n") {
		name, _, _ := strings.Cut(line, ":")
		name = message.PlainName(strings.TrimSpace(name))
		if isVia := strings.EqualFold(name, message.Via); isVia && !seenVia {
			seenVia = true
		} else if !strings.EqualFold(name, message.MaxForwards) {
			got.Containing(line + "\r\n")
		}
	}
	if !strings.HasPrefix(body, string(got.Body)) {
		t.Errorf("the body became %q", got.Body)
	}
}
