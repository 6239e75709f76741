package importer

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
)

// outcome is what an import gives.
type outcome struct {
	resources []Resource
	// said has the notes, the faults and any error.
	said string
}

func (o outcome) yaml() string {
	var text bytes.Buffer
	for i := range o.resources {
		text.Write(o.resources[i].YAML())
	}
	return text.String()
}

// run imports files, and keeps the good rows. One that starts with "profile=" is that profile's criteria.
func run(t testing.TB, options Options, files ...string) (o outcome) {
	t.Helper()
	options.Name, options.Note = cmp.Or(options.Name, "all"), func(format string, args ...any) { o.said += fmt.Sprintf(format+"\n", args...) }
	im, err := New(options)
	for i := 0; i < len(files) && err == nil; i++ {
		if profile, criteria, is := strings.Cut(files[i], "=<"); is && !strings.ContainsAny(profile, "<\n") {
			err = im.ReadCriteria(t.Context(), profile, "criteria", strings.NewReader("<"+criteria))
		} else {
			err = im.Read(t.Context(), fmt.Sprint("file", i), strings.NewReader(files[i]))
		}
	}
	if err == nil {
		im.Reconcile()
		for _, fault := range im.Faults {
			options.Note("%s", fault)
		}
		o.resources, err = im.Resources()
	}
	if err != nil {
		o.resources = nil
		options.Note("error: %v", err)
	}
	return o
}

func sample(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// compiled returns the profiles as a router would get them.
func (o outcome) compiled(t *testing.T) []snapshot.Profile {
	t.Helper()
	const network = `{apiVersion: tandem-ims.io/v1alpha1, kind: IMSNetwork, metadata: {name: home}, spec: {domain: ims.home.example, numbering: {countryCode: "44"}}}
---
{apiVersion: tandem-ims.io/v1alpha1, kind: SIPRouter, metadata: {name: core}, spec: {roles: [SCSCF]}}
`
	configs, err := manifest.Configs([]byte(network + o.yaml()))
	if err != nil || len(o.resources) == 0 {
		t.Fatalf("%v after %s", err, o.said)
	}
	return configs[0].Profiles
}

type endless byte

func (e endless) Read(buffer []byte) (int, error) {
	return copy(buffer, bytes.Repeat([]byte{byte(e)}, len(buffer))), nil
}

func TestAFileWithNoEndIsGivenUp(t *testing.T) {
	stopped, stop := context.WithCancel(t.Context())
	stop()
	im, _ := New(Options{Name: "all"})
	for start, want := range map[string]string{"number\n\"": "longer than 1 MiB", "<a>": "longer than 1 MiB", "<ServiceProfile>": "longer than 1 MiB", "": "no column"} {
		if err := im.Read(t.Context(), "file", io.MultiReader(strings.NewReader(start), endless('x'))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v", start, err)
		}
	}
	if err := im.Read(stopped, "file", io.MultiReader(strings.NewReader("number\n"), endless('\n'))); err == nil || !strings.Contains(err.Error(), "canceled") {
		t.Errorf("an interrupt gives %v", err)
	}
}

func FuzzWhatIsImportedIsValid(f *testing.F) {
	f.Add("number,alias,profile\n+447700900101,a&b@example.com,No\n=\"+44 1\",,\n")
	f.Add("<ServiceProfile><PublicIdentity><Identity>tel:+12</Identity></PublicIdentity></ServiceProfile>")
	f.Add("sep=\t\n\xff\x00")
	f.Fuzz(func(t *testing.T, file string) {
		if o := run(t, Options{Numbers: NumberPlan{International: true}}, file); len(o.resources) > 0 {
			if _, findings := manifest.Read(manifest.File{Data: []byte(o.yaml())}); len(findings) > 0 {
				t.Errorf("%v in:\n%s", findings, o.yaml())
			}
		}
	})
}
