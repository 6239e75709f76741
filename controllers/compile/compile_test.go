package compile_test

import (
	"flag"
	"fmt"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func TestMain(m *testing.M) {
	// The command line can still choose another seed.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// Mixing the golden inputs gives conflicts of every sort, which is where order could creep in.
func TestOrderNeverMatters(t *testing.T) {
	var pool []v1alpha1.Resource
	for _, input := range goldenInputs(t) {
		pool = append(pool, readResources(t, input)...)
	}
	rapid.Check(t, func(t *rapid.T) {
		resources := rapid.SliceOfNDistinct(rapid.SampledFrom(pool), 20, 50, compile.RefTo).Draw(t, "resources")
		var copies []v1alpha1.Resource
		for _, resource := range rapid.Permutation(resources).Draw(t, "order") {
			copies = append(copies, resource.DeepCopyObject().(v1alpha1.Resource))
		}
		want, got := compile.Compile(resources), compile.Compile(copies)
		if !reflect.DeepEqual(want, got) {
			t.Fatalf("one order gave\n%+v\nand another\n%+v", want, got)
		}
	})
}

// The operator passes in the very objects of its cache.
func TestInputIsNotChanged(t *testing.T) {
	for _, input := range goldenInputs(t) {
		resources := readResources(t, input)
		compile.Compile(resources)
		if diff := cmp.Diff(readResources(t, input), resources); diff != "" {
			t.Errorf("%s: %s", input, diff)
		}
	}
}

// The CRDs refuse these too, but a cluster's CRDs can be older than its operator.
func TestFaultsThatTheSchemaAlsoCatches(t *testing.T) {
	breakout := func(method v1alpha1.BreakoutMethod) v1alpha1.Resource {
		return &v1alpha1.BreakoutPolicy{Spec: v1alpha1.BreakoutPolicySpec{GatewayRef: "mgcf", Rules: []v1alpha1.BreakoutRule{{Method: method}}}}
	}
	for field, resource := range map[string]v1alpha1.Resource{
		"spec.prefixes.inhibitReturn": breakout("InhibitReturn"),
		"spec.prefixes.allowReturn":   breakout("AllowReturn"),
		"spec.csRouting":              &v1alpha1.DomainSelectionPolicy{Spec: v1alpha1.DomainSelectionPolicySpec{Order: "IMSThenCS"}},
		"spec.timeout":                &v1alpha1.DomainSelectionPolicy{Spec: v1alpha1.DomainSelectionPolicySpec{Order: "IMSOnly", Timeout: "soon"}},
		"spec.sources[0]":             &v1alpha1.SIPPeer{Spec: v1alpha1.SIPPeerSpec{Sources: []v1alpha1.AddressRange{"nowhere"}}},
	} {
		faults := compile.Compile(append(readResources(t, "testdata/defaults.yaml"), resource)).Faults[compile.RefTo(resource)]
		if !faults.LeftOut() || faults[0].Field != field {
			t.Errorf("want a fault at %s, got %+v", field, faults)
		}
	}
}

func TestLeftOutAgreementDoesNotLendItsSubscribers(t *testing.T) {
	agreement := func(name string, domain v1alpha1.Domain, prefixes ...v1alpha1.NumberPrefix) v1alpha1.Resource {
		return &v1alpha1.RoamingAgreement{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: v1alpha1.RoamingAgreementSpec{
			Partner: v1alpha1.Partner{Domain: domain, CountryCode: "49", PeerRef: "mgcf", NumberPrefixes: prefixes},
			Inbound: &v1alpha1.InboundRoaming{Loopback: true},
		}}
	}
	resources := append(readResources(t, "testdata/defaults.yaml"),
		agreement("country", "country.example"), agreement("narrow", "narrow.example", "+49151"), agreement("twin", "narrow.example", "+49152"))
	routing, err := snapshot.New(compile.Compile(resources).Configs[0])
	if err != nil {
		t.Fatal(err)
	}
	for number, want := range map[string]bool{"+491510000": false, "+491520000": false, "+491600000": true} {
		if got := routing.AgreementForNumber("mgcf", number); got.InboundLoopback != want {
			t.Errorf("%s has agreement %+v", number, got)
		}
	}
}

// largeNetwork has 1,000 policies and 100,000 subscribers.
func largeNetwork(base []v1alpha1.Resource) []v1alpha1.Resource {
	resources := slices.Clone(base)
	for p := range 100 {
		profile := &v1alpha1.SubscriberProfile{ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint("profile-", p)}}
		for n := range 1000 {
			profile.Spec.Subscribers = append(profile.Spec.Subscribers, v1alpha1.Subscriber{Number: v1alpha1.Number(fmt.Sprintf("+4470%03d%05d", p, n))})
		}
		resources = append(resources, profile)
	}
	for p := range 1000 {
		policy := &v1alpha1.BreakoutPolicy{ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint("policy-", p)}, Spec: v1alpha1.BreakoutPolicySpec{
			Priority: new(int32(1)), GatewayRef: "mgcf", Prefixes: v1alpha1.BreakoutPrefixes{InhibitReturn: v1alpha1.RoutingPrefix(fmt.Sprintf("8%04d", p))},
		}}
		for r := range 10 {
			policy.Spec.Rules = append(policy.Spec.Rules, v1alpha1.BreakoutRule{Name: fmt.Sprint(r), Method: "InhibitReturn", Match: &v1alpha1.BreakoutMatch{
				CallMatch:       v1alpha1.CallMatch{CalledPrefixes: []v1alpha1.NumberPrefix{"+44"}},
				CallingPrefixes: []v1alpha1.NumberPrefix{v1alpha1.NumberPrefix(fmt.Sprintf("+33%04d%d", p, r))},
			}})
		}
		resources = append(resources, policy)
	}
	return resources
}

func TestLargeNetwork(t *testing.T) {
	result := compile.Compile(largeNetwork(readResources(t, "testdata/defaults.yaml")))
	routing, err := snapshot.New(result.Configs[0])
	if err != nil || len(result.Faults) > 0 {
		t.Fatalf("%v, and %d resources with faults", err, len(result.Faults))
	}
	if got := routing.ProfileOf("+447009900999"); got != "profile-99" || len(routing.Breakouts) != 1001 {
		t.Errorf("the last subscriber is in %q, and there are %d policies", got, len(routing.Breakouts))
	}
}

func TestCopyOfALargeProfileHasFewFaults(t *testing.T) {
	original := largeNetwork(nil)[0]
	twin := original.DeepCopyObject().(v1alpha1.Resource)
	twin.SetName("twin")
	result := compile.Compile(append(readResources(t, "testdata/defaults.yaml"), original, twin))
	if faults := result.Faults[compile.RefTo(twin)]; !faults.LeftOut() || len(faults) != v1alpha1.MaxFaults {
		t.Errorf("the twin has %d faults", len(faults))
	}
}

func BenchmarkLargeNetwork(b *testing.B) {
	resources := largeNetwork(readResources(b, "testdata/defaults.yaml"))
	for b.Loop() {
		compile.Compile(resources)
	}
}
