package ibas

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

func networkWith(rules []snapshot.BreakoutRule) (*snapshot.Snapshot, error) {
	config := snapshot.Config{
		Network:  snapshot.Network{Domain: "ims.home.example", DialPlan: snapshot.DialPlan{CountryCode: "44", NationalPrefix: "0"}},
		Peers:    []snapshot.Peer{{Name: "mgcf", Type: snapshot.MGCF, MediaRanges: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")}}},
		Profiles: []snapshot.Profile{{Name: "legacy", Numbers: []string{"+447700900999"}}},
	}
	for some := range slices.Chunk(rules, 200) {
		config.Breakouts = append(config.Breakouts, snapshot.BreakoutPolicy{
			AllowReturnPrefix: "992", Rules: some, AlreadyInCS: snapshot.AlreadyInCS{GatewayAddress: true, MediaAddress: true},
		})
	}
	return snapshot.New(config)
}

func TestTheIndexFindsTheRuleThatTryingEachInTurnWould(t *testing.T) {
	few := func(t *rapid.T, from ...string) []string {
		if rapid.IntRange(0, 2).Draw(t, "given") > 0 {
			return nil
		}
		return slices.Sorted(slices.Values(rapid.SliceOfN(rapid.SampledFrom(from), 1, 2).Draw(t, "values")))
	}
	long := strings.Repeat("x", 70)
	rule := rapid.Custom(func(t *rapid.T) snapshot.BreakoutRule {
		r := snapshot.BreakoutRule{
			CalledPrefixes: few(t, "+", "+44", "+447700900999", "+33"), CallingPrefixes: few(t, "+4", "+33", "+336"),
			Profiles: few(t, "legacy", "other"), AccessNetworks: few(t, "3gpp", "3gpp-e-utran", "ieee", long),
			Capabilities: few(t, "precondition", "100rel"),
		}
		for _, name := range few(t, "Subject", "s", "x-OLD", long) {
			r.Headers = append(r.Headers, snapshot.HeaderMatch{Name: name, Value: rapid.SampledFrom([]string{"", "a", "B", "a, b", "É"}).Draw(t, "value")})
		}
		for _, name := range few(t, "call", "Other") {
			r.RouteParameter = &snapshot.Parameter{Name: name, Value: rapid.SampledFrom([]string{"", "IBAS"}).Draw(t, "value")}
		}
		return r
	})
	lines := []string{
		"s: a", "Subject: A, b", "subject: é", "X-Old: b", "X-Old: ", long + ": a", "k: 100rel", "Require: Precondition",
		"P-Access-Network-Info: 3GPP-E-UTRAN-FDD", "P-Access-Network-Info: " + long + "y, IEEE-802.11", "P-Asserted-Identity: <tel:+33639980001>",
	}
	rapid.Check(t, func(t *rapid.T) {
		routing, err := networkWith(rapid.SliceOfN(rule, 1, 30).Draw(t, "rules"))
		if err != nil {
			t.Fatal(err)
		}
		for range 10 {
			request := invite(rapid.SampledFrom([]string{"+447700900999", "+33199000118"}).Draw(t, "called"),
				rapid.SliceOfN(rapid.SampledFrom(lines), 0, 8).Draw(t, "lines")...)
			entry := message.URI{Params: rapid.SampledFrom([]message.Params{"lr", "CALL=%49bas", "call=x;other"}).Draw(t, "entry")}
			facts := isc.Read(request, entry, routing)
			var want *snapshot.BreakoutRule
			for i, rules := 0, routing.Breakouts[0].Rules; i < len(rules) && want == nil; i++ {
				if matches(&rules[i], &facts, routing) {
					want = &rules[i]
				}
			}
			if _, got := firstRule(&facts, routing); got != want {
				t.Fatalf("found %+v, want %+v", got, want)
			}
		}
	})
}

func TestALongListOfPrefixesMatchesAsAShortOneDoes(t *testing.T) {
	var prefixes []string
	for i := range 100 {
		prefixes = append(prefixes, fmt.Sprintf("+44%03d", i*2))
	}
	for number, want := range map[string]bool{"+44198123": true, "+44198": true, "+44197123": false, "+4419": false, "": false} {
		if isc.HasPrefix(number, prefixes) != want {
			t.Errorf("%q matches: %t", number, !want)
		}
	}
}

func invite(number string, lines ...string) *message.Message {
	request, _ := message.Parse([]byte("INVITE sip:" + number + "@ims.home.example;user=phone SIP/2.0\r\n" + strings.Join(append(lines,
		"Via: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1", "Via: SIP/2.0/UDP 192.0.2.11;branch=z9hG4bK2", "Max-Forwards: 68",
		"From: <sip:+447700900001@ims.home.example>;tag=1", "To: <tel:"+number+">", "Call-ID: 1", "CSeq: 1 INVITE",
		"Contact: <sip:192.0.2.1>", "Content-Type: application/sdp", "",
		"v=0", "o=- 1 1 IN IP4 192.0.2.1", "s=-", "c=IN IP4 192.0.2.1", "t=0 0", "m=audio 40000 RTP/AVP 104", "a=rtpmap:104 AMR-WB/16000/1", "",
	), "\r\n")))
	return request
}

type noPeers struct{}

func (noPeers) PeersAt(string, uint16) []*snapshot.Peer { return nil }

// BenchmarkDecide reads a call's facts, finds that only the last of 1,000 rules takes it, and looks for signs.
func BenchmarkDecide(b *testing.B) {
	type rule = snapshot.BreakoutRule
	numbered := func(format string, i int) []string { return []string{fmt.Sprintf(format, i)} }
	kinds := []func(i int) rule{
		func(i int) rule { return rule{CalledPrefixes: numbered("+447700900%03d", i)} },
		func(i int) rule {
			return rule{CallingPrefixes: numbered("+33639980%03d", i), Capabilities: []string{"precondition"}}
		},
		func(i int) rule {
			return rule{Headers: []snapshot.HeaderMatch{{Name: "User-Agent", Value: numbered("Phone/%d", i)[0]}}, CalledPrefixes: []string{"+44"}}
		},
		func(i int) rule {
			return rule{RouteParameter: &snapshot.Parameter{Name: "call", Value: numbered("%d", i)[0]}}
		},
		func(i int) rule { return rule{AccessNetworks: numbered("3gpp-%03d", i), Profiles: []string{"legacy"}} },
	}
	for _, c := range []struct {
		name string
		rule func(int) rule
	}{
		{"called", kinds[0]}, {"calling", kinds[1]}, {"header", kinds[2]}, {"parameter", kinds[3]}, {"access", kinds[4]},
		{"mixed", func(i int) rule { return kinds[i%len(kinds)](i) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			rules := make([]rule, 1000)
			for i := range rules {
				rules[i] = c.rule(i)
				rules[i].Name, rules[i].Method = fmt.Sprint(i), snapshot.AllowReturn
			}
			routing, err := networkWith(rules)
			if err != nil {
				b.Fatal(err)
			}
			request := invite("+447700900999", "P-Asserted-Identity: <tel:+33639980999>", "Supported: 100rel, precondition, timer",
				"P-Served-User: <tel:+447700900999>;sescase=term;regstate=reg", "User-Agent: Phone/999", "P-Access-Network-Info: 3GPP-999;cell=1")
			for b.Loop() {
				facts := isc.Read(request, message.URI{Params: "lr;call=999"}, routing)
				if v := decide(&facts, noPeers{}, routing); v.method != snapshot.AllowReturn || v.rule.Name != "999" {
					b.Fatalf("the verdict is %+v", v)
				}
			}
		})
	}
}
