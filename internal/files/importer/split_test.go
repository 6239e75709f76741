package importer

import (
	"fmt"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"
)

func sheetOf(rows, step int) string {
	var sheet strings.Builder
	sheet.WriteString("number,alias,barred\n")
	for i := range rows {
		fmt.Fprintf(&sheet, "+%d,sip:r&d%d@ims.home.example,%t\n", 447000000001+i*step, i, i%3 == 0)
	}
	return sheet.String()
}

func TestLargeProfilesAreSplitToFitAndNobodyMovesLater(t *testing.T) {
	const rows = 6000
	before, after := run(t, Options{}, sheetOf(rows, 1000)), run(t, Options{}, sheetOf(rows+100, 1000))
	if len(before.resources) != 4 || len(after.resources) != 4 || before.resources[3].Name != "all-4" {
		t.Fatalf("there are %d resources, and then %d: %s", len(before.resources), len(after.resources), before.said)
	}
	total := 0
	for i, r := range before.resources {
		if text, err := yaml.YAMLToJSON(r.YAML()); err != nil || len(text) > clientSideSize {
			t.Errorf("%s has %d bytes: %v", r.Name, len(text), err)
		}
		total += r.Subscribers()
		if !strings.HasPrefix(string(after.resources[i].YAML()), string(r.YAML())) {
			t.Errorf("somebody has left %s", r.Name)
		}
	}
	if total != rows {
		t.Errorf("%d subscribers are listed", total)
	}
	for number, want := range map[uint64]int{447700900101: 339, 447700900102: 957, 15555550100: 501} {
		if got := (&subscriber{number: number}).partOf(1000); got != want {
			t.Errorf("%d is in part %d, and earlier releases put it in %d", number, got, want)
		}
	}
}

func TestTheSplitCanBeChosen(t *testing.T) {
	sheet := sheetOf(6000, 1)
	if large, fixed := run(t, Options{ServerSide: true}, sheet), run(t, Options{Parts: 5}, sheet); len(large.resources) != 1 || len(fixed.resources) != 5 {
		t.Errorf("there are %d and %d resources", len(large.resources), len(fixed.resources))
	}
	if o := run(t, Options{Parts: 2}, sheet); !strings.Contains(o.said, "does not fit in 2") {
		t.Errorf("too few parts give %s", o.said)
	}
	if o := run(t, Options{}, sheet, "number,profile\n+15555550100,all 1\n"); !strings.Contains(o.said, `both have a resource named "all-1"`) {
		t.Errorf("a clash of names gives %s", o.said)
	}
}

func TestALargeFileShowsProgressAndCountsItsFaults(t *testing.T) {
	o := run(t, Options{}, "number\n"+strings.Repeat("+447700900101\n", progressEvery)+strings.Repeat("none\n", 1000))
	if !strings.HasPrefix(o.said, "file0: 250000 subscribers read so far\n") || strings.Count(o.said, "\n") != 1+maxFaults {
		t.Errorf("it said %.300s", o.said)
	}
}
