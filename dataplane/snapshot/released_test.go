package snapshot

import (
	"bytes"
	"os"
	"testing"
)

func TestAReleasedSnapshotWithAnHSSOpensAndKeepsItsRevision(t *testing.T) {
	saved, err := os.ReadFile("testdata/hss-2c84faa.json")
	if err != nil {
		t.Fatal(err)
	}
	opened, err := Decode(saved)
	if err != nil {
		t.Fatal(err)
	}
	if opened.Network.HSS.OriginHost != "one.ims.home.example" || opened.HasSharedSets() || opened.ProfileOf("+447700900101") != "p" {
		t.Errorf("it has %+v and %+v", opened.Network.HSS, opened.Profiles)
	}
	if again, err := Encode(opened.Config); err != nil || !bytes.Equal(again, saved) {
		t.Errorf("it is now written as %s (%v)", again, err)
	}
}
