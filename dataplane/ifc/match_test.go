package ifc

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

type condition = snapshot.Condition

func request(tb testing.TB, method, uri string) *message.Message {
	tb.Helper()
	m, fault := message.Parse([]byte(strings.ReplaceAll(fmt.Sprintf(`%[1]s %[2]s SIP/2.0
Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1
From: <sip:alice@home.example>;tag=1
To: <sip:bob@home.example>
Call-ID: 1
CSeq: 1 %[1]s
Max-Forwards: 70
Refer-To: <sip:carol@home.example>
k: 100rel, timer
Supported: path
Content-Type: application/sdp

v=0
m=audio 4000 RTP/AVP 0
a=sendonly
`, method, uri), "\n", "\r\n")))
	if fault != nil {
		tb.Fatal(fault)
	}
	return m
}

func only(c condition) *snapshot.Criterion {
	return &snapshot.Criterion{Trigger: &snapshot.Trigger{Groups: [][]condition{{c}}}}
}

func TestEachKindOfConditionAndItsNegation(t *testing.T) {
	var matcher Matcher
	facts := Facts{Request: request(t, "INVITE", "sip:bob@Home.example:5070"), Case: snapshot.OriginatingAfterDiversion}
	for want, conditions := range map[bool][]condition{
		true: {
			{Method: "INVITE"}, {SessionCase: snapshot.OriginatingAfterDiversion}, {RequestURI: `^home\.example:5070$`},
			{Header: "refer-to"}, {Header: "r", Content: "carol"}, {Header: "Supported", Content: "^timer$"},
			{Header: "Supported", Content: "100rel, t"}, {Header: "Supported", Content: "path"}, {Header: "^supp.*", Content: "100rel"},
			{SDPLine: "m"}, {SDPLine: "[am]", Content: "^sendonly$"},
		},
		false: {
			{Method: "MESSAGE"}, {SessionCase: snapshot.OriginatingRegistered}, {RequestURI: "bob"}, {RequestURI: "("},
			{Header: "Privacy"}, {Header: "To", Content: "carol"}, {Header: "^supp.*", Content: "carol"}, {Header: "^INVITE.*"},
			{SDPLine: "b"}, {SDPLine: "m", Content: "sendonly"},
		},
	} {
		for _, c := range conditions {
			for _, c.Negated = range []bool{false, true} {
				if got := matcher.Matches(only(c), facts); got != (want != c.Negated) {
					t.Errorf("%+v gave %v", c, got)
				}
			}
		}
	}
}

func TestANumberMatchesHoweverItIsWritten(t *testing.T) {
	var matcher Matcher
	for uri, want := range map[string]bool{
		"tel:+19005550100": true, "tel:+1-900-555-0100;npdi": true, "sip:%2B19005550100@b.example;user=phone": true,
		"sip:+19005550100@b.example": true, "tel:+18005550100": false, "urn:service:sos": false,
	} {
		if got := matcher.Matches(only(condition{RequestURI: `^\+1900`}), Facts{Request: request(t, "INVITE", uri)}); got != want {
			t.Errorf("%s gave %v", uri, got)
		}
	}
}

func TestRegistrationTypesNarrowRegister(t *testing.T) {
	var matcher Matcher
	narrow := only(condition{Method: register, RegistrationTypes: registrationTypes[1:]})
	for i, kind := range registrationTypes {
		facts := Facts{Request: request(t, register, "sip:home.example"), Registration: kind}
		if matcher.Matches(narrow, facts) != (i > 0) || !matcher.Matches(only(condition{Method: register}), facts) {
			t.Errorf("%s is matched wrongly", kind)
		}
	}
}

func TestNextFollowsPrioritiesAndProfileParts(t *testing.T) {
	var matcher Matcher
	criteria := []snapshot.Criterion{
		{Priority: 0}, {Priority: 5, Part: snapshot.WhileRegistered}, {Priority: 6, Part: snapshot.WhileUnregistered},
		{Priority: 7, Trigger: only(condition{Method: "MESSAGE"}).Trigger}, {Priority: 9},
	}
	for registered, want := range map[bool]string{true: "[0 5 9]", false: "[0 6 9]"} {
		facts := Facts{Request: request(t, "INVITE", "tel:+441"), Registered: registered}
		var chain []int
		for next := matcher.Next(criteria, -1, facts); next != nil; next = matcher.Next(criteria, next.Priority, facts) {
			chain = append(chain, next.Priority)
		}
		if fmt.Sprint(chain) != want {
			t.Errorf("the chain is %v, want %s", chain, want)
		}
	}
}

// Random triggers go through the parser, and are judged against a count of what holds in each group.
func TestFormulasAgreeWithTheirDefinition(t *testing.T) {
	var matcher Matcher
	random, facts := rand.New(rand.NewPCG(1, 2)), Facts{Request: request(t, "INVITE", "tel:+441")}
	for range 500 {
		cnf, points, members, holding := random.IntN(2), "", map[int]int{}, map[int]int{}
		for range 1 + random.IntN(5) {
			method, negated := random.IntN(2), random.IntN(2)
			points += fmt.Sprintf("<SPT><ConditionNegated>%d</ConditionNegated>", negated)
			for _, group := range random.Perm(4)[:1+random.IntN(2)] {
				points += fmt.Sprintf("<Group>%d</Group>", group)
				members[group]++
				holding[group] += method ^ negated
			}
			points += "<Method>" + []string{"MESSAGE", "INVITE"}[method] + "</Method></SPT>"
		}
		everyHasOne, oneHasAll := true, false
		for group := range members {
			everyHasOne, oneHasAll = everyHasOne && holding[group] > 0, oneHasAll || holding[group] == members[group]
		}
		parsed, err := Parse([]byte(withTrigger(fmt.Sprintf("<ConditionTypeCNF>%d</ConditionTypeCNF>%s", cnf, points))))
		if err != nil || matcher.Matches(&parsed.Profiles[0].Criteria[0], facts) != []bool{oneHasAll, everyHasOne}[cnf] {
			t.Fatalf("with CNF %d, %s is judged wrongly (%v)", cnf, points, err)
		}
	}
}

func TestPatternsAreCompiledOnceAndTheCacheIsBounded(t *testing.T) {
	var cache patternCache
	if first := cache.compiled("a+"); first != cache.compiled("a+") {
		t.Error("a pattern was compiled twice")
	}
	for i := range maxPatterns + 10 {
		cache.compiled(fmt.Sprint(i))
	}
	if len(cache.patterns) > maxPatterns {
		t.Errorf("it holds %d patterns", len(cache.patterns))
	}
}

func BenchmarkNext(b *testing.B) {
	var matcher Matcher
	facts := Facts{Request: request(b, "INVITE", "tel:+447700900101"), Case: snapshot.TerminatingRegistered}
	criteria := []snapshot.Criterion{
		*only(condition{Method: register}), *only(condition{Header: "Supported", Content: "gruu"}),
		*only(condition{SDPLine: "m", Content: "^video"}), *only(condition{SessionCase: snapshot.TerminatingRegistered}),
	}
	b.ReportAllocs()
	for b.Loop() {
		if matcher.Next(criteria, -1, facts) != &criteria[3] {
			b.Fatal("the wrong criterion matched")
		}
	}
}
