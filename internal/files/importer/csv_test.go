package importer

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func encoded(as encoding.Encoding, text string) string {
	result, _ := as.NewEncoder().String(text)
	return result
}

func TestASheetBecomesProfiles(t *testing.T) {
	o := run(t, Options{CredentialsSecret: "passwords"}, sample(t, "testdata/subscribers.csv"))
	alias := func(user, number string) snapshot.Alias {
		return snapshot.Alias{User: user, Host: "ims.home.example", Number: number}
	}
	const first, second, third = "+447700900101", "+447700900102", "+447700900103"
	if difference := cmp.Diff([]snapshot.Profile{
		{Name: "pre-paid", CredentialsSecret: "passwords", Numbers: []string{third}, Barred: []string{third}, Aliases: []snapshot.Alias{alias("lost", third)}},
		{Name: "volte", CredentialsSecret: "passwords", Numbers: []string{first, second}, Aliases: []snapshot.Alias{alias("anna", second), alias("sales", second)}},
	}, o.compiled(t)); difference != "" || o.said != "file0: the columns [\"Name\"] are not imported\n" {
		t.Error(difference, o.said)
	}
}

func TestASheetGivesTheSameHoweverItIsSaved(t *testing.T) {
	plain := sample(t, "testdata/subscribers.csv")
	want, with := run(t, Options{}, plain).yaml(), func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	header, rows, _ := strings.Cut(plain, "\n")
	for name, file := range map[string]string{
		"byte-order mark":    "\uFEFF" + with(`Name,`, `"Name",`),
		"UTF-16 with tabs":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t", "\n", "\r\n")),
		"UTF-16, no mark":    encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"UTF-32":             encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plain),
		"Windows-1252":       encoded(charmap.Windows1252, with("+447700", "+44\u00A07700")),
		"old Mac":            encoded(charmap.Macintosh, with("\n", "\r")),
		"semicolons":         with(",", ";", "yes", "WAHR", "no", "FALSCH"),
		"declared":           "sep=:\n" + with(",", ":", "sip:", ""),
		"bars":               with(",", "|"),
		"spaces":             with(",+", ",  +", ",sip", " , sip"),
		"title":              "Mobile,,,,\n\"Exported 2026-01-31, 12:00\"\n\n,,,,\n" + plain,
		"empty rows":         with("\nRec", "\n\n,,,,\n \n# a comment\nRec") + ",,,,\n\x1A",
		"empty columns":      with("\n", ",,\n"),
		"headings":           " name ,Phone Number,SIP_URI,is barred?,Service-Profile\n" + rows,
		"joined on":          with("Reception", "\uFEFF"+header+"\nReception"),
		"kept as text":       with("+447700900101", `="+447700900101"`, "+447700900102", "'+447700900102", "+447700900103", `"=""+447700900103"""`),
		"pasted":             with("+447700900101", "\u202A+44 (0)7700 900\u2011101\u202C", "+447700900102", "＋４４７７００９００１０２", "+447700900103", "0044 7700 900103"),
		"URIs":               with("+447700900101,", "tel:+44-7700-900101,sip:+447700900101@ims.home.example", "sip:lost@ims", "<SIP:lost@IMS"),
		"a row per alias":    with(" sip:sales", ",no,volte\n,+447700900102,sip:sales"),
		"from a database":    with(",,,VoLTE", `,NULL,\N,VoLTE`),
		"a date for a title": ",2026-01-31\n" + plain,
		"a cell with lines":  with("Reception", "\"1 High Street\nLondon, 020 is the code\"", "Lost phone", `Lost 5" phone`),
	} {
		if o := run(t, Options{}, file); o.yaml() != want || strings.Count(o.said, "\n") != strings.Count(o.said, "file0: ") {
			t.Errorf("%s: %s%s", name, o.said, cmp.Diff(want, o.yaml()))
		}
	}
}

func TestColumnsCanBeNamedOrCounted(t *testing.T) {
	want := run(t, Options{}, "number\n+447700900101\n+447700900102").yaml()
	for file, columns := range map[string]map[Column]string{
		"+447700900101\n+447700900102\n":                          nil,
		"Kunden\nNr.;Rufnummer\n1;+447700900101\n2;+447700900102": {Number: "rufnummer"},
		"a;+447700900101\nb;+447700900102":                        {Number: "2"},
		"phone,mobile\n1,+447700900101\n2,+447700900102":          {Number: "2"},
	} {
		if o := run(t, Options{Columns: columns}, file); o.yaml() != want || !strings.Contains(want, "900102") {
			t.Errorf("%q: %s%s", file, o.said, o.yaml())
		}
	}
}

func TestANumberWithNoPlusIsNeverGuessed(t *testing.T) {
	international, national := NumberPlan{International: true}, NumberPlan{CountryCode: "44", NationalPrefix: "0"}
	both := NumberPlan{true, "44", "0"}
	for _, c := range []struct {
		plan       NumberPlan
		cell, want string
	}{
		{NumberPlan{}, "447700900101", "give --international"},
		{international, "447700900101", `"+447700900101"`},
		{international, "447700900101.0", `"+447700900101"`},
		{international, "447,700,900,101.00", `"+447700900101"`},
		{international, "447.700.900.101,00", `"+447700900101"`},
		{international, "4.47700900101E+11", `"+447700900101"`},
		{international, "07700900101", "give --country-code"},
		{international, "12345", "too short"},
		{national, "07700 900101", `"+447700900101"`},
		{national, "7700900101", `"+447700900101"`},
		{national, "01.23.45.67.00", `"+44123456700"`},
		{national, "447700900101", "give --international too"},
		{national, "0011 44 7700 900101", "other than 00"},
		{national, "011 33 639 980 001", "other than 00"},
		{both, "447700900101", `"+447700900101"`},
		{both, "7700900101", `"+447700900101"`},
		{both, "33639980001", "or another country's"},
		{NumberPlan{CountryCode: "39"}, "06 1234 5678", `"+390612345678"`},

		{international, "4.47701E+11", "rounded by a spreadsheet"},
		{international, "4,48E+11", "rounded by a spreadsheet"},
		{international, "4.47700900000E+11", "rounded by a spreadsheet"},
		{international, "447701000000", "looks rounded"},
		{international, "+447701000000\"\n\"+447701000000", "looks rounded"},
		{international, "447701000000\"\n\"447701000001", `"+447701000000"`},
		{international, "+447701000000", `"+447701000000"`},
		{international, "-907757", "what a spreadsheet has made"},
		{international, "########", "what a spreadsheet has made"},
		{international, "+4477009001012345", "has 16 digits"},
		{international, "#N/A", "what a spreadsheet has made"},
		{international, "#+447700900101", "a comment needs a space"},
		{international, "-44 7700 900101", "not a telephone number"},
		{international, "+44 07700 900101", "a 0 after its country code"},
		{international, "0044 (020) 7946 0101", "a 0 after its country code"},
		{international, "+39 06 1234 5678", `"+390612345678"`},
		{international, "+07700900101", "no country code"},
		{international, "+447700900101 x12", "not a telephone number"},
	} {
		if o := run(t, Options{Numbers: c.plan}, "number\n\""+c.cell+"\"\n"); !strings.Contains(o.said+o.yaml(), c.want) {
			t.Errorf("%+v gives %s%s", c, o.said, o.yaml())
		}
	}
}

func TestEachBadRowIsNamedAndTheOthersStand(t *testing.T) {
	o := run(t, Options{}, `number,aliases,barred,profile,note
+447700900101,sip:a@example.com,,,"two
lines"
,sip:b@example.com
+447700900103,sip:c@example.com:5060
+447700900104,,perhaps
+447700900105,,,Gold+
+447700900106,,,,Smith, Jo
+447700900101,,yes
+447700900108,sips:%61@EXAMPLE.com
+447700900109,`+strings.Repeat("x", 320)+`@example.com
+447700900110,`+strings.Join(strings.Split("abcdefghijklmnopq ", ""), "@x.example;")+`
+447700900111
+447700900112,,,,"never closed
+447700900113,,,,
`, "number,profile\n+447700900111,other\n")
	lines := strings.Split(o.said, "\n")[2:] // after the notes
	for i, want := range []string{
		"file0:4: the number is missing", `file0:5: "sip:c@example.com:5060" is not an alias`, `file0:6: "perhaps" does not say`,
		`file0:7: "Gold+" cannot name a profile`, "file0:8: the row has 6 cells", "file0:9: +447700900101 is also at file0:2",
		"file0:10: sips:%61@example.com is also an alias of +447700900101", `file0:11: "xxx`, "file0:12: +447700900110 has more than 16",
		"file0:14: a quote is not closed", "file1:2: +447700900111 is also at file0:13",
	} {
		if i >= len(lines) || !strings.HasPrefix(lines[i], want) {
			t.Fatalf("want %q in:\n%s", want, o.said)
		}
	}
	if got := o.compiled(t); len(got) != 1 || strings.Join(got[0].Numbers, "") != "+447700900101+447700900111" || got[0].Barred != nil {
		t.Errorf("the profiles are %+v", got)
	}
}

func TestNoRowOrCellIsPassedOverInSilence(t *testing.T) {
	for _, c := range []struct {
		columns    map[Column]string
		file, want string
	}{
		{nil, "+447700900101,yes\nnumber,barred\n+447700900102,no\n", "file0:1: the row is above the header, which is on line 2"},
		{nil, "number,name,barred\n+447700900101,a,\n+447700900102,yes\n+447700900103\n", "as if it were empty: 2, from line 3"},
		{map[Column]string{Barred: "3"}, "number,status\n+447700900101,yes\n", "error: file0: --column barred=3: the last column is 2"},
		{map[Column]string{Number: "1", Barred: "3"}, "+447700900101,yes\n", "error: file0: --column barred=3: the last column is 2"},
	} {
		if o := run(t, Options{Columns: c.columns}, c.file); !strings.Contains(o.said, c.want) {
			t.Errorf("%q gives %s", c.file, o.said)
		}
	}
	if o := run(t, Options{}, "number,profile\n+447700900101,NULL\n"); len(o.resources) != 1 || o.resources[0].Name != "all" {
		t.Errorf("no profile gives %s%s", o.said, o.yaml())
	}
}

func TestAFileThatCannotBeReadSaysWhy(t *testing.T) {
	for file, want := range map[string]string{
		"":                               "the file is empty",
		"number\n":                       "no subscribers",
		"PK\x03\x04":                     "save the sheet as CSV",
		"\x1F\x8B\x08":                   "zcat",
		"imsi,key\n001010000000001,00\n": "--column number=",
		"+447700900101,yes\n":            "--column number=",
		"phone,MSISDN\n":                 `both "phone" and "MSISDN"`,
	} {
		if o := run(t, Options{}, file); !strings.Contains(o.said, want) {
			t.Errorf("%q gives %s", file, o.said)
		}
	}
	if o := run(t, Options{Columns: map[Column]string{Barred: "Gesperrt"}}, "number\n+447700900101\n"); !strings.Contains(o.said, `no column is headed "Gesperrt"`) {
		t.Errorf("a missing column gives %s", o.said)
	}
}
