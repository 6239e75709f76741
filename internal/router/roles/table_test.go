package roles_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/config/crd"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/router/roles"
)

// enumOf returns, in sorted order, what a CRD allows in a field of its spec. The path passes through lists.
func enumOf(t *testing.T, kind string, path ...string) (values []string) {
	t.Helper()
	kinds := v1alpha1.Kinds()
	definition, err := crd.For(kinds[slices.IndexFunc(kinds, func(k v1alpha1.Kind) bool { return k.Name == kind })])
	if err != nil {
		t.Fatal(err)
	}
	schema := definition.Spec.Versions[0].Schema.OpenAPIV3Schema.Properties["spec"]
	for _, name := range path {
		schema = itemOf(schema.Properties[name])
	}
	for _, value := range schema.Enum {
		values = append(values, strings.Trim(string(value.Raw), `"`))
	}
	return slices.Sorted(slices.Values(values))
}

func itemOf(schema apiextensionsv1.JSONSchemaProps) apiextensionsv1.JSONSchemaProps {
	if schema.Items != nil {
		return *schema.Items.Schema
	}
	return schema
}

// The compiler and the operator may not import the table, so the API repeats what they need of it.
func TestTheAPIAgreesWithTheTable(t *testing.T) {
	var all, servers []string
	for _, role := range roles.All {
		all = append(all, string(role.Name))
		if len(role.Legs) > 0 {
			servers = append(servers, string(role.Name))
		}
		if listed := v1alpha1.Role(role.Name); listed.NeedsSS7() != role.NeedsSS7 || listed.IsStateless() != role.Stateless {
			t.Errorf("NeedsSS7 or IsStateless in api/v1alpha1/role.go differs from the definition of %s", role.Name)
		}
	}
	slices.Sort(all)
	slices.Sort(servers)
	const remedy = "edit api/v1alpha1/role.go, and run make generate"
	if allowed := enumOf(t, "SIPRouter", "roles"); !slices.Equal(allowed, all) {
		t.Errorf("a router may play %q, and the table has %q: %s", allowed, all, remedy)
	}
	if allowed := enumOf(t, "SubscriberProfile", "filterCriteria", "server", "role"); !slices.Equal(allowed, servers) {
		t.Errorf("a criterion may name %q, and the table's application servers are %q: %s", allowed, servers, remedy)
	}
}

func TestEachLabelLeadsToItsRole(t *testing.T) {
	for _, role := range append(slices.Clone(roles.All), roles.Proxy) {
		if role.Title == "" || roles.Labelled(role.Label()) != role {
			t.Errorf("%s has no title, or another role has its label", role.Name)
		}
		for alias := range role.Aliases {
			if roles.Labelled(alias) != role {
				t.Errorf("another role than %s has the label %s", role.Name, alias)
			}
		}
	}
}

type term interface {
	comparable
	Label() string
	Sentence() string
}

var wellFormedLabel = regexp.MustCompile(`^[a-z0-9_]*$`)

func checkTerms[Term term](t *testing.T, terms []Term) {
	t.Helper()
	byLabel := map[string]Term{}
	for _, own := range terms {
		if other, seen := byLabel[own.Label()]; seen && other != own {
			t.Errorf("%q is declared twice", own.Label())
		}
		byLabel[own.Label()] = own
		if !wellFormedLabel.MatchString(own.Label()) || own.Sentence() == "" || strings.Contains(own.Sentence(), "_") {
			t.Errorf("%q, %q: want a label in lower case, and a sentence", own.Label(), own.Sentence())
		}
	}
}

func TestEachOutcomeAndReasonHasOneSentence(t *testing.T) {
	for _, role := range append(slices.Clone(roles.All), roles.Proxy) {
		t.Run(role.Label(), func(t *testing.T) {
			checkTerms(t, role.Decisions.Outcomes())
			checkTerms(t, role.Decisions.Reasons())
		})
	}
}

func TestADecisionIsPutIntoWords(t *testing.T) {
	for labels, want := range map[string]string{
		"neds try_cs timeout":             "NeDS tries CS: time is up",
		"neds try_cs policy":              "NeDS tries CS",
		"scscf to_contacts next_flow":     "S-CSCF tries the device's next flow",
		"ibas refused not_from_scscf":     "IBAS refuses it: the sender is no S-CSCF",
		"gmsc-isup released late_answer":  "GMSC hangs up an answer that has come too late",
		"proxy refused stranger":          "Proxy refuses it: the sender is no peer",
		"neds try_wifi too_weak":          "NeDS try wifi: too weak",
		"later refused of_another_reason": "later refuses it: of another reason",
	} {
		words := strings.Fields(labels)
		if got := roles.Sentence(words[0], proxy.Decision{Outcome: words[1], Reason: words[2]}); got != want {
			t.Errorf("%s reads %q, want %q", labels, got, want)
		}
	}
}

func TestOnlyASecondWayIsAFallback(t *testing.T) {
	for labels, want := range map[string]bool{
		"neds try_cs timeout": true, "neds not_reached timeout": false, "neds try_cs policy": false,
		"hlr to_cs store_unavailable": true, "hlr refused store_unavailable": false,
		"scscf skipped_server server_silent": true, "scscf refused server_silent": false,
		"scscf enum unavailable": true, "vcscf enum unavailable": true,
	} {
		words := strings.Fields(labels)
		meaning := roles.Labelled(words[0]).Decisions.Meaning(proxy.Decision{Outcome: words[1], Reason: words[2]})
		if meaning.Fallback != want || meaning.Has(decision.StopsLoop) {
			t.Errorf("%s means %+v", labels, meaning)
		}
	}
}
