package manifest_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"sigs.k8s.io/yaml"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
)

const (
	network = `apiVersion: tandem-ims.io/v1alpha1
kind: IMSNetwork
metadata: {name: home}
spec:
  domain: ims.home.example # Zürich
  numbering:
    countryCode: "44"
    internationalPrefix: "00"
    homePrefixes:
      - "+447700900"
`
	router = `apiVersion: tandem-ims.io/v1alpha1
kind: SIPRouter
metadata: {name: core}
spec: {roles: [NeDS]}
`
	policy = `apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: default}
spec:
  order: CSOnly
  csRouting: {prefix: "996", allowVideo: true}
  priority: 5
`
	// The router starts on line 12, and the policy on line 17.
	plain = network + "---\n" + router + "---\n" + policy
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(text string) manifest.Report {
	return manifest.Check([]manifest.File{{Name: "f.yaml", Data: []byte(text)}}, "")
}

func TestReadsYAMLAsPeopleSaveIt(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return must(unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(plain, "\n", "\r\n")))
	}
	var objects []string
	for _, document := range []string{network, router, policy} {
		objects = append(objects, string(must(yaml.YAMLToJSON([]byte(document)))))
	}
	want := must(manifest.Configs([]byte(plain)))
	for name, text := range map[string]string{
		"byte-order marks":     "\uFEFF" + network + "---\n\uFEFF" + router + "\uFEFF---\n" + policy,
		"CRLF":                 strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16LE":             utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":             utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 with no mark":  utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"empty documents":      "---\n# nothing\n---\n" + plain + "---\n...\n---\n",
		"other kinds":          plain + "---\n{apiVersion: v1, kind: Secret}\n---\n{apiVersion: other.example/v1, kind: SIPPeer}\n---\nreplicas: 2\n",
		"List":                 `{"apiVersion": "v1", "kind": "List", "items": [` + "\n\t" + strings.Join(objects, ",\n\t") + "]}",
		"JSON array":           "[" + strings.Join(objects, ",") + "]",
		"JSON stream":          objects[0] + objects[1] + "\n" + objects[2] + "\n",
		"JSON escapes":         "[" + strings.NewReplacer("/", `\/`, `"metadata":{`, `"metadata":{"annotations":{"a":"\ud83d\uDE00 \\/ \u00fc"},`).Replace(strings.Join(objects, ",")) + "]",
		"a comment in Latin-1": strings.Replace(plain, "ü", "\xfc", 1),
		"YAML 1.1 boolean":     strings.Replace(plain, "true", "yes", 1),
		"null":                 plain + "  timeout:\n",
		"kubectl get":          strings.Replace(plain, "{name: default}", `{name: default, uid: u, generation: 2, creationTimestamp: 2026-01-01T00:00:00Z}`, 1) + "status: {later: 1}\n",
		"anchors and merges": network + "---\n" + router + `---
shared: [&cs {prefix: "996", allowVideo: true}, &base {order: IMSOnly, priority: 5}]
kind: List
items:
  - {apiVersion: tandem-ims.io/v1alpha1, kind: DomainSelectionPolicy, metadata: {name: default}, spec: {<<: [*base], order: CSOnly, csRouting: *cs}}`,
	} {
		if got, err := manifest.Configs([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v\n%+v", name, err, got)
		}
	}
}

func TestEachFindingHasItsPlaceAndRemedy(t *testing.T) {
	for _, c := range []struct{ old, with, want string }{
		{`"+447700900"`, `+447700900`, `f.yaml:10: IMSNetwork "home": spec.numbering.homePrefixes[0]: YAML reads +447700900 as a whole number, where text is needed: quote it, as "+447700900"`},
		{`"00"`, `00`, `f.yaml:8: IMSNetwork "home": spec.numbering.internationalPrefix: YAML reads 00 as a whole number, where text is needed: quote it, as "00"`},
		{`"00"`, `09`, `quote it, as "09"`},
		{`"+447700900"`, ``, `f.yaml:10: IMSNetwork "home": spec.numbering.homePrefixes[0]: the item is empty`},
		{`countryCode`, `countrycode`, `f.yaml:7: IMSNetwork "home": spec.numbering.countrycode: there is no such field: did you mean countryCode?`},
		{`{name: core}`, `{name: core, namepsace: x}`, `f.yaml:14: SIPRouter "core": metadata.namepsace: there is no such field: did you mean namespace?`},
		{`{name: core}`, `{}`, `f.yaml:14: SIPRouter "": metadata.name: the field is missing`},
		{`[NeDS]`, `NeDS`, `f.yaml:15: SIPRouter "core": spec.roles: this is text, where a list is needed: put it in square brackets`},
		{`priority: 5`, `priority: "5"`, `f.yaml:23: DomainSelectionPolicy "default": spec.priority: this is text, where a whole number is needed: remove the quotes`},
		{`priority: 5`, `timeout: 5`, `spec.timeout: YAML reads 5 as a whole number, where text is needed: correct it. Timeout is how long`},
		{`priority: 5`, `order: IMSOnly`, `f.yaml:23: DomainSelectionPolicy "default": spec.order: the field is given twice`},
		{`  order: CSOnly` + "\n", ``, `f.yaml:20: DomainSelectionPolicy "default": spec.order: the field is missing: add it.`},
		{`"996"`, `"0099"`, `f.yaml:22: DomainSelectionPolicy "default": spec.csRouting.prefix: "0099" collides with the international prefix "00", so this policy is left out: choose`},
		{`kind: SIPRouter`, `kind: SipRouter`, `f.yaml:13: kind: this release has no kind "SipRouter": did you mean SIPRouter?`},
		{"v1alpha1\nkind: SIPRouter", "v1\nkind: SIPRouter", `f.yaml:12: apiVersion: "tandem-ims.io/v1" is not the version of SIPRouter: write tandem-ims.io/v1alpha1`},
		{policy, router, `f.yaml:19: SIPRouter "core": metadata.name: it is also defined at f.yaml:12`},
		{`  priority`, "\tpriority", `f.yaml:23: this is not valid YAML`},
		{`kind: SIPRouter`, "kind:\u00A0SIPRouter", `replace the no-break space on line 13`},
		{"ürich\n  numbering", "\xfcrich\n  numb\xe9ring", `f.yaml:6: this line is neither UTF-8 nor UTF-16: save the file as UTF-8`},
		{`kind: SIPRouter`, `Kind: SIPRouter`, `f.yaml:13: Kind: there is no such field: did you mean kind?`},
		{"kind: SIPRouter\n", ``, `f.yaml:12: kind: the field is missing: use one of BreakoutPolicy`},
		{policy, strings.NewReplacer("apiV", "ApiV", "kind", "Kind").Replace(policy), `f.yaml:17: ApiVersion: there is no such field: did you mean apiVersion?`},
		{policy, strings.Replace(policy, "tandem", "tadnem", 1), `f.yaml:17: apiVersion: "tadnem-ims.io/v1alpha1" is not the version`},
		{"-ims.io/v1alpha1\nkind: SIPRouter", ".io/v1alpha1\nkind: SipRouter", `f.yaml:13: kind: this release has no kind "SipRouter"`},
		{policy, strings.SplitN(policy, "\n", 3)[2], `f.yaml:17: apiVersion: the field is missing: add it`},
		{router, strings.ReplaceAll(router, ": ", ":"), `f.yaml:12: YAML reads this document as one piece of text: put a space`},
		{`[NeDS]`, `&a [*a]`, `f.yaml:15: the alias *a contains itself`},
		{`[NeDS]`, strings.Repeat("[", 200) + strings.Repeat("]", 200), `f.yaml:15: this is nested too deeply`},
		{plain, "# nothing", `there are no resources`},
	} {
		// Exactly one: a network that cannot be read must not also be reported as missing.
		findings := check(strings.Replace(plain, c.old, c.with, 1)).Findings
		if len(findings) != 1 || !strings.Contains(findings[0].String(), c.want) {
			t.Errorf("want %s\ngot  %v", c.want, manifest.Join(findings))
		}
	}
}

func TestAliasBombIsStopped(t *testing.T) {
	bomb := "a0: &a0 {k: v}\n"
	for i := 1; i < 40; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d {<<: *a%d, kind: List, items: [*a%[2]d, *a%[2]d, *a%[2]d]}\n", i, i-1)
	}
	if findings := check(bomb).Findings; len(findings) != 1 || !strings.Contains(findings[0].Problem, "aliases expand") {
		t.Errorf("got %v", findings)
	}
}

func TestNamespacesAreSeparateNetworks(t *testing.T) {
	elsewhere := strings.ReplaceAll(network+"---\n"+router, "metadata: {", "metadata: {namespace: visited, ")
	files := []manifest.File{{Name: "a", Data: []byte(plain)}, {Name: "b", Data: []byte(elsewhere)}}
	for namespace, want := range map[string]string{"": "default:1 visited:0 ", "home": "home:1 "} {
		report, got := manifest.Check(files, namespace), ""
		for _, router := range report.Routers {
			got += fmt.Sprintf("%s:%d ", router.Namespace, len(router.Config.Selections))
		}
		if got != want || len(report.Findings) > 0 {
			t.Errorf("in namespace %q: got %q and %v, want %q", namespace, got, report.Findings, want)
		}
	}
}

func TestOpenReadsFilesFoldersAndStdinOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"net/a.yaml", "net/b.YML", "net/c.json", "net/.#a.yaml", "net/a.yaml~", "net/sub.yaml/d.yaml", "named.txt"} {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(name), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	for _, file := range must(manifest.Open([]string{"net", "./net/a.yaml", "named.txt", "-"}, strings.NewReader("piped"))) {
		got = append(got, string(file.Data))
	}
	if want := []string{"piped", "named.txt", "net/a.yaml", "net/b.YML", "net/c.json"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func FuzzCheck(f *testing.F) {
	f.Add(plain)
	f.Add(string(must(os.ReadFile("../../../controllers/compile/testdata/every-field.yaml"))))
	f.Add(`{"kind": "List", "items": [&a {<<: {kind: SIPPeer}}, *a]}`)
	f.Fuzz(func(t *testing.T, text string) {
		report := check(text)
		for _, finding := range report.Findings {
			if finding.Problem == "" || finding.Remedy == "" {
				t.Errorf("an incomplete finding: %+v", finding)
			}
		}
		for _, router := range report.Routers {
			if _, err := snapshot.New(router.Config); err != nil {
				t.Errorf("a router cannot load what was compiled: %v", err)
			}
		}
	})
}
