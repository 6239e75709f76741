package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

// largeNetwork has a hundred listed subscribers for each policy. Half of the policies are for breakout and
// half for domain selection, and each takes the calls of subscribers of its own.
func largeNetwork(policies int) string {
	var text strings.Builder
	text.WriteString(siptest.Home("PCSCF, SCSCF, IBAS, NeDS") + siptest.Peer("ipx", "IBCF", "192.0.2.1", `routes: [{prefix: "+1"}]`) +
		siptest.Peer("mgcf", "MGCF", "192.0.2.2", `routes: [{prefix: "+"}], emergency: true`))
	const when = "when: {methods: [INVITE], sessionCases: [TerminatingRegistered, TerminatingUnregistered]}"
	for profile := range policies / 50 {
		fmt.Fprintf(&text, "\n---\nkind: SubscriberProfile\nmetadata: {name: p%d}\nspec:\n  filterCriteria:\n", profile)
		fmt.Fprintf(&text, "  - {priority: 1, %s, server: {role: IBAS}}\n  - {priority: 2, %[1]s, server: {role: NeDS}}\n  subscribers:\n", when)
		for i := range 5000 {
			fmt.Fprintf(&text, "  - number: \"+447%04d%05d\"\n", profile*50+i%50, i)
		}
	}
	for i := range policies {
		match := fmt.Sprintf(`match: {calledPrefixes: ["+447%04d"]}`, i)
		if i%2 == 0 {
			text.WriteString(siptest.Resource("DomainSelectionPolicy", fmt.Sprint("p", i), match+`, order: IMSThenCS, csRouting: {prefix: "996"}`))
		} else {
			text.WriteString(siptest.Resource("BreakoutPolicy", fmt.Sprint("p", i),
				`gatewayRef: mgcf, prefixes: {allowReturn: "992"}, rules: [{name: r, method: AllowReturn, `+match+"}]"))
		}
	}
	return siptest.WithVersions(text.String())
}

func repeat(b *testing.B, line string, wantCode int, says string) {
	b.ReportAllocs()
	for b.Loop() {
		if code, output := runProving(b, line, ""); code != wantCode || !strings.Contains(output, says) {
			b.Fatalf("got %d and:\n%s", code, output)
		}
	}
}

// With -benchtime 1x and nothing run before it, this includes compiling the CRDs' rules, as a new process does.
func BenchmarkExplain(b *testing.B) {
	repeat(b, "explain -f ../../examples --roaming-in visited --to +33199001234"+fromAlice, exitOK, "visited/mgcf")
}

var policyCounts = []int{1000, 2000, 4000}

func BenchmarkCheck(b *testing.B) {
	for _, policies := range policyCounts {
		b.Run(fmt.Sprint("policies=", policies), func(b *testing.B) {
			repeat(b, "check -f "+scratchFile(b, largeNetwork(policies)), exitOK, "tried for loops, 0 findings")
		})
	}
}

func BenchmarkDiff(b *testing.B) {
	for _, policies := range policyCounts {
		b.Run(fmt.Sprint("policies=", policies), func(b *testing.B) {
			before := largeNetwork(policies)
			after := strings.Replace(before, `["+4470998"]}, order: IMSThenCS`, `["+4470998"]}, order: CSThenIMS`, 1)
			repeat(b, "diff "+scratchFile(b, before)+" "+scratchFile(b, after), exitFinding, "Calls to +4470998")
		})
	}
}
