package siptest

import (
	"strings"
	"sync"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
)

// compiled saves checking the same YAML for each of a table's cases.
var compiled sync.Map

// Compile returns the snapshot of a network's first router. Documents may leave out apiVersion.
func Compile(t T, network string) *snapshot.Snapshot {
	t.Helper()
	return load(t, network).routing
}

type loaded struct {
	routing *snapshot.Snapshot
	secrets snapshot.Secrets
}

func load(t T, network string) loaded {
	t.Helper()
	if known, found := compiled.Load(network); found {
		result, _ := known.(loaded)
		return result
	}
	configs, secrets, err := manifest.Load([]byte(WithVersions(network)))
	if err != nil || len(configs) == 0 {
		t.Fatalf("the network does not compile to a router: %v", err)
	}
	routing, err := snapshot.New(configs[0])
	if err != nil {
		t.Fatalf("%v", err)
	}
	compiled.Store(network, loaded{routing, secrets})
	return loaded{routing, secrets}
}

// WithVersions completes the documents that start with their kind.
func WithVersions(network string) string {
	return strings.ReplaceAll(network, "---\nkind:", "---\napiVersion: tandem-ims.io/v1alpha1\nkind:")
}

// Resource returns one YAML document.
func Resource(kind, name, spec string) string {
	return "\n---\nkind: " + kind + "\nmetadata: {name: " + name + "}\nspec: {" + strings.ReplaceAll(spec, "\t", " ") + "}\n"
}

// Peer returns the YAML of a peer with one endpoint, and any other fields of its spec.
func Peer(name, peerType, address string, fields ...string) string {
	return Resource("SIPPeer", name, strings.Join(append(fields, "type: "+peerType, `endpoints: [{uri: "sip:`+address+`"}]`), ", "))
}

// Home returns the YAML of a British network whose router has these roles.
func Home(roles string, routerFields ...string) string {
	return Resource("IMSNetwork", "home", `domain: ims.home.example, numbering: {countryCode: "44", nationalPrefix: "0",
		internationalPrefix: "00", homePrefixes: ["+447700900"], emergencyNumbers: ["999"]}`) +
		Resource("SIPRouter", "core", strings.Join(append(routerFields, "roles: ["+roles+"]"), ", "))
}
