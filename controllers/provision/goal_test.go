package provision

import (
	"reflect"
	"testing"

	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestASubscriberIsProvisionedByThePolicyThatTakesTheirVoiceCalls(t *testing.T) {
	const provisions = `order: IMSOnly, returnPrefix: "997", provisioning: {url: "http://127.0.0.1"}, `
	resources, findings := manifest.Read(manifest.File{Data: []byte(siptest.WithVersions(siptest.Home("NeDS") +
		siptest.Resource("SubscriberProfile", "block", `ranges: [{first: "+447700900100", last: "+447700900129"}, {first: "+12000000000", last: "+12999999999"}]`) +
		siptest.Resource("SubscriberProfile", "listed", `subscribers: [{number: "+447700900105"}]`) +
		siptest.Resource("DomainSelectionPolicy", "a-video", provisions+"match: {services: [Video]}") +
		siptest.Resource("DomainSelectionPolicy", "b-manual", `order: IMSOnly, match: {calledPrefixes: ["+44770090011"]}`) +
		siptest.Resource("DomainSelectionPolicy", "c-block", provisions+`match: {profileRefs: [block], calledPrefixes: ["+44"]}`) +
		siptest.Resource("DomainSelectionPolicy", "d-rest", provisions+"timeout: 5s")))})
	if len(findings) > 0 {
		t.Fatal(findings)
	}
	got := map[string]set{}
	for _, o := range goalOf(resources).orders {
		got[o.policy] = o.numbers
	}
	want := map[string]set{
		"a-video": nil,
		"c-block": {{447700900100, 447700900105}, {447700900106, 447700900110}, {447700900120, 447700900130}},
		"d-rest":  {{12000000000, 13000000000}, {447700900105, 447700900106}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the orders are %v, want %v", got, want)
	}
}
