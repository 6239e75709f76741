package prove_test

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/proof/explain"
	"github.com/tandem-ims/tandem/internal/proof/prove"
)

// TestDiffReportsEveryMutationThatAltersACall changes or removes one field at a time. Whether that alters a
// call is judged by calls that owe nothing to the classes: a fixed list, and the numbers that the field held.
func TestDiffReportsEveryMutationThatAltersACall(t *testing.T) {
	for name, c := range map[string]struct {
		files    []string
		altering int
	}{
		"two networks": {[]string{"examples/home", "examples/visited"}, 120},
		"IBAS":         {[]string{"config/samples/ibas"}, 15},
		"NeDS":         {[]string{"config/samples/neds"}, 15},
		"V-CSCF":       {[]string{"config/samples/vcscf"}, 15},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			documents := documentsIn(t, c.files)
			j := newJudge(setOf(t, textOf(t, documents)))
			var valid, altering int
			for m := range mutations(documents) {
				report := reportOn(textOf(t, documents))
				if slices.ContainsFunc(report.Findings, func(f manifest.Finding) bool { return f.Impact == manifest.Refused }) {
					continue
				}
				mutant, err := prove.SetOf(report)
				must(t, err)
				valid++
				if call, alters := j.altered(mutant, m.values); alters {
					altering++
					if !prove.Reports(t.Context(), j.original, mutant, call.To) {
						t.Errorf("%s alters this call, and diff says nothing: %s", m.what, call.Flags())
					}
				}
			}
			t.Logf("%d of %d valid mutations alter a call", altering, valid)
			if altering < c.altering {
				t.Errorf("want at least %d", c.altering)
			}
		})
	}
}

func documentsIn(t *testing.T, files []string) (documents []*yaml.Node) {
	for _, name := range files {
		text, err := os.ReadFile("../../../" + name + ".yaml")
		must(t, err)
		for decoder := yaml.NewDecoder(strings.NewReader(string(text))); ; {
			var document yaml.Node
			if err = decoder.Decode(&document); errors.Is(err, io.EOF) {
				break
			}
			must(t, err)
			documents = append(documents, document.Content[0])
		}
	}
	return documents
}

func textOf(t *testing.T, documents []*yaml.Node) string {
	text, err := yaml.Marshal(documents)
	must(t, err)
	return string(text)
}

type mutation struct {
	what string
	// values are the field's, before and after.
	values []string
}

// mutations applies each one to the documents while it is yielded.
func mutations(documents []*yaml.Node) iter.Seq[mutation] {
	return func(yield func(mutation) bool) {
		for _, document := range documents {
			if at := slices.IndexFunc(document.Content, func(key *yaml.Node) bool { return key.Value == "spec" }); at >= 0 {
				mutate(document.Content[at+1], fmt.Sprintf("line %d: spec", document.Line), func(m mutation) { yield(m) })
			}
		}
	}
}

func mutate(node *yaml.Node, path string, try func(mutation)) {
	if old := node.Value; node.Kind == yaml.ScalarNode {
		for _, value := range otherValues(old) {
			node.Value = value
			try(mutation{path + " becoming " + value, []string{old, value}})
		}
		node.Value = old
	}
	whole, width := node.Content, 1
	if node.Kind == yaml.MappingNode {
		width = 2
	}
	for i := 0; i < len(whole); i += width {
		child, childPath := whole[i+width-1], path+"."+whole[i].Value
		node.Content = slices.Concat(whole[:i], whole[i+width:])
		try(mutation{childPath + " going", []string{child.Value}})
		node.Content = whole
		mutate(child, childPath, try)
	}
}

var (
	otherWords = map[string]string{
		"true": "false", "Terminating": "Originating", "AllowReturn": "RouteHeader", "InhibitReturn": "AllowReturn", "RouteHeader": "Direct",
		"Direct": "InhibitReturn", "StayInIMS": "InhibitReturn", "IMSThenCS": "Parallel", "CSThenIMS": "CSOnly", "FeatureCaps": "RequestURISwap",
		"OtherNetwork": "VisitedCountry", "Voice": "Messaging", "Video": "Other", "INVITE": "MESSAGE", "IBAS": "NeDS", "NeDS": "IBAS",
		"TerminatingRegistered": "OriginatingRegistered", "MGCF": "IBCF", "IBCF": "MGCF", "mgcf": "ipx", "+": "+4",
	}
	lastDigit = regexp.MustCompile(`(.*)(\d)`)
)

func otherValues(value string) []string {
	parts := lastDigit.FindStringSubmatch(value)
	switch {
	case otherWords[value] != "":
		return []string{otherWords[value]}
	case parts == nil:
		return []string{value + "x"}
	}
	values := []string{parts[1] + string('0'+(parts[2][0]-'0'+3)%10) + value[len(parts[0]):]}
	if strings.HasPrefix(value, "+") {
		values = append(values, value[:len(value)-1], value+"5")
	}
	return values
}

// judge finds a call that a mutant treats differently.
type judge struct {
	original *explain.Set
	calls    []explain.Call
	known    map[string]string
}

const subscriber, partner = "+447700900101", "ims.visited.example"

func newJudge(original *explain.Set) *judge {
	j := &judge{original: original, known: map[string]string{}}
	for _, to := range []string{
		"+447700900102", "+447700900215", "+447700900225", "+447700900235", "+447700900245", "+447700900350", "07700900290", "+447700900777",
		"+442079460000", "0012025550100", "+33199001234", "+33639980001", "+33890000000", "+61491570006", "999", "15", "118999",
		"sip:alice@ims.home.example", "sip:ptt@ptt.visited.example",
	} {
		j.calls = append(j.calls, callsTo(to)...)
	}
	j.calls = append(j.calls, explain.Call{From: subscriber, To: "+33199001234", RoamingIn: partner, Headers: []string{"Accept-Contact: *;+g.poc.talkburst"}})
	return j
}

func callsTo(to string) []explain.Call {
	calls := []explain.Call{{From: subscriber, To: to}, {From: subscriber, To: to, RoamingIn: partner}}
	if strings.HasPrefix(to, "+447700900") {
		return append(calls, explain.Call{From: "+12025550100", To: to, UnreachableIn: []snapshot.Domain{snapshot.IMS}},
			explain.Call{From: "+447700900250", To: to, UnreachableIn: []snapshot.Domain{snapshot.CS}, Unregistered: []explain.Party{explain.Callee}})
	}
	return append(calls, explain.Call{From: subscriber, To: to, RoamingIn: partner, Service: snapshot.Video})
}

var dialable = regexp.MustCompile(`^\+?\d+$`)

func (j *judge) altered(mutant *explain.Set, values []string) (explain.Call, bool) {
	var calls []explain.Call
	for _, value := range values {
		if strings.HasPrefix(value, "+") {
			value += "7777777777777"[min(len(value), 13):]
		}
		if dialable.MatchString(value) {
			calls = append(calls, callsTo(value)...)
		}
	}
	for _, call := range append(calls, j.calls...) {
		if j.known[call.Flags()] == "" {
			j.known[call.Flags()] = fate(j.original, call)
		}
		if fate(mutant, call) != j.known[call.Flags()] {
			j.calls = slices.Insert(slices.DeleteFunc(j.calls, func(other explain.Call) bool { return other.Flags() == call.Flags() }), 0, call)
			return call, true
		}
	}
	return explain.Call{}, false
}

func fate(set *explain.Set, call explain.Call) string {
	trace, err := set.Place(call)
	if err != nil {
		return "not placed"
	}
	text := trace.Route() + trace.Outcome()
	for _, step := range trace.Steps {
		if step.Peer != nil {
			text += fmt.Sprint(step.Number, step.Peer.Endpoints)
		}
	}
	return text
}
