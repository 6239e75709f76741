package snapshot

import (
	"strings"
	"testing"
)

func TestWhatCannotBeDecodedSaysWhy(t *testing.T) {
	for encoded, want := range map[string]string{
		`{"format": 99, "peers": 1}`: "upgrade the router",
		`{"format": 1, "peers": 1}`:  "corrupt",
		`{}`:                         "no format number",
		`{"format": 1, "profiles": [{"name": "p", "numbers": ["x"]}]}`: `profile "p"`,
	} {
		if _, err := Decode([]byte(encoded)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", encoded, err, want)
		}
	}
}

func TestProfileOf(t *testing.T) {
	s, err := New(Config{Profiles: []Profile{
		{Name: "ranges", Ranges: []Range{{"+44300", "+44399"}, {"+44100", "+44199"}}},
		{Name: "listed", Numbers: []string{"+44150"}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	for number, want := range map[string]string{
		"+44100": "ranges", "+44199": "ranges", "+44399": "ranges", "+44150": "listed",
		"+44099": "", "+44200": "", "+441500": "", "+044150": "", "44150": "", "": "",
	} {
		if got := s.ProfileOf(number); got != want {
			t.Errorf("%s is in %q, want %q", number, got, want)
		}
	}
}

func TestTheLongestPrefixThatCarriesTheServiceWinsAndPriorityOrdersItsPeers(t *testing.T) {
	s, err := New(Config{Peers: []Peer{
		{Name: "backup", Routes: []Route{{Prefix: "+44", Priority: 2}}},
		{Name: "broken", Excluded: true, Routes: []Route{{Prefix: "+447"}}},
		{Name: "main", Routes: []Route{{Prefix: "+44", Priority: 1}}},
		{Name: "texts", Routes: []Route{{Prefix: "+447", Services: []Service{Messaging}}}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	for service, want := range map[Service]string{Voice: "main backup ", Messaging: "texts "} {
		var got strings.Builder
		for _, peer := range s.PeersForNumber("+447700900101", service) {
			got.WriteString(peer.Name + " ")
		}
		if got.String() != want {
			t.Errorf("%s goes to %q, want %q", service, &got, want)
		}
	}
}
