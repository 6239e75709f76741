package importer

import (
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tandem-ims/tandem/dataplane/ifc"
)

func TestImportedCriteriaAreWhatTheHSSWouldHaveGiven(t *testing.T) {
	export := sample(t, "testdata/subscriptions.xml")
	fromHSS, err := ifc.Parse([]byte(export))
	if err != nil {
		t.Fatal(err)
	}
	got := run(t, Options{}, export).compiled(t)
	if len(got) != 2 {
		t.Fatalf("the profiles are %+v", got)
	}
	if difference := cmp.Diff(fromHSS.Profiles[0].Criteria, got[0].Criteria); difference != "" {
		t.Error(difference)
	}
	if len(got[0].Numbers) != 1 || len(got[0].Aliases) != 1 || got[0].Aliases[0].User != "alice" || got[0].Barred != nil ||
		len(got[1].Numbers) != 2 || len(got[1].Barred) != 1 || got[1].Criteria != nil {
		t.Errorf("the profiles are %+v", got)
	}
}

func TestAnExportGivesTheSameHoweverItIsSaved(t *testing.T) {
	plain := sample(t, "testdata/subscriptions.xml")
	want := run(t, Options{}, plain).yaml()
	for name, file := range map[string]string{
		"UTF-16":       encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.Replace(plain, "UTF-8", "UTF-16", 1)),
		"Windows-1252": encoded(charmap.Windows1252, strings.Replace(plain, "UTF-8", "windows-1252", 1)),
		"CRLF":         "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"prefixes":     regexp.MustCompile(`<(/?)([A-Z])`).ReplaceAllString(plain, "<${1}cx:$2"),
		"no root":      strings.NewReplacer("<Export>", "", "</Export>", "", "<IMSSubscription>", `<?xml version="1.0"?><IMSSubscription>`).Replace(plain),
	} {
		if o := run(t, Options{}, file); o.yaml() != want || o.said != "" {
			t.Errorf("%s: %s%s", name, o.said, cmp.Diff(want, o.yaml()))
		}
	}
}

func TestCriteriaGoToTheProfilesOfASheet(t *testing.T) {
	loose, sheet := sample(t, "../../../docs/kamailio/criteria.xml"), sample(t, "testdata/subscribers.csv")
	const template = `<IMSSubscription><ServiceProfile><PublicIdentity><Identity>tel:{{ msisdn }}</Identity></PublicIdentity>
<InitialFilterCriteria><Priority>5</Priority><ApplicationServer><ServerName>sip:ocs.example</ServerName></ApplicationServer></InitialFilterCriteria>
</ServiceProfile></IMSSubscription>`
	got := run(t, Options{}, "="+loose, "Pre Paid="+template, sheet).compiled(t)
	if len(got[0].Criteria) != 1 || got[0].Criteria[0].Server.URI != "sip:ocs.example" || len(got[1].Criteria) != 2 {
		t.Errorf("the profiles are %+v", got)
	}
	if alone := run(t, Options{}, loose).compiled(t); len(alone) != 1 || alone[0].Name != "all" || len(alone[0].Criteria) != 2 {
		t.Errorf("criteria alone give %+v", alone)
	}
	for want, files := range map[string][]string{
		`"gold", which no row has`: {"gold=" + loose, sheet},
		"given criteria already":   {"=" + loose, "=" + template},
		"a second ServiceProfile":  {"=" + template + template},
		"no InitialFilterCriteria": {"=<html/>"},
		"whose they are":           {loose + template},
	} {
		if o := run(t, Options{}, files...); !strings.Contains(o.said, want) {
			t.Errorf("want %q, got %s", want, o.said)
		}
	}
}

func TestXMLThatCannotBeObeyedIsRefused(t *testing.T) {
	plain := sample(t, "testdata/subscriptions.xml")
	for _, c := range [][3]string{
		{"<Priority>20", "<Priority>high", `file0:5: InitialFilterCriteria 1: Priority is "high"`},
		{"<Line>m", "<Line>[mc]", "is not one letter"},
		{"<Method>INVITE", "<Method>IN VITE", "cannot hold these criteria: spec.filterCriteria[1].trigger.conditions[0].method"},
		{"</ServiceProfile>", "<SharedIFCSetID>3</SharedIFCSetID></ServiceProfile>", "shared filter criteria"},
		{"tel:+447700900103", "sip:bob@ims.home.example", `"sip:bob@ims.home.example" has no number`},
		{"tel:+447700900103", "tel:447700900103", "give --international"},
		{"tel:+447700900103", "tel:+447700900101", "is also at file0:5"},
		{"</Export>", "", "unexpected EOF"},
		{"</Priority>", "</priority>", "line 11"},
		{"UTF-8", "EBCDIC", "save the file as UTF-8"},
		{"<Export>", `<!DOCTYPE a [<!ENTITY b "bbbb"><!ENTITY c "&b;&b;">]><Export>&c;`, "invalid character entity"},
		{"<Export>", strings.Repeat("<a>", 100), "nested more than"},
	} {
		if o := run(t, Options{}, strings.Replace(plain, c[0], c[1], 1)); !strings.Contains(o.said, c[2]) {
			t.Errorf("%.40s gives %s", c[1], o.said)
		}
	}
}
