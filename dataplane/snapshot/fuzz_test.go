package snapshot

import (
	"slices"
	"strings"
	"testing"
)

const wholeSnapshot = `{"format":1,"network":{"domain":"d","dialPlan":{"countryCode":"44","homePrefixes":["+4477","+331"]}},
"peers":[{"name":"a","type":"AS","routes":[{"prefix":"+4"},{"domain":"x"}]},{"name":"b","excluded":true}],
"profiles":[{"name":"p","numbers":["+441"],"barred":["+441"],"ranges":[{"first":"+4420","last":"+4429"}],"aliases":[{"user":"u","host":"x","number":"+441"}]}],
"agreements":[{"domain":"x","peer":"a","countryCode":"33"},{"domain":"y","peer":"b","excluded":true}],
"breakouts":[{"resumePrefix":"99","rules":[{"calledPrefixes":["+44"],"headers":[{"name":"To","pattern":"a+"}]},{"calledPrefixes":["+3"]},{}]}],
"selections":[{"calledPrefixes":["+442"],"profiles":["q"]},{"profiles":["p"],"services":["Voice"]},{"calledPrefixes":["+44","+1"]},{"services":["Video"]}],
"localServices":[{"name":"s","host":"x","peer":"a"},{"name":"t","host":"y","peer":"b"}]}`

// FuzzASnapshotsIndexesAgreeWithItsLists holds each lookup against a plain search, on whatever can be decoded.
func FuzzASnapshotsIndexesAgreeWithItsLists(f *testing.F) {
	for _, number := range []string{"+441", "+4425", "+44770", "+15", "+3", ""} {
		for _, name := range []string{"p", "q", "X", "z"} {
			f.Add([]byte(wholeSnapshot), number, name)
		}
	}
	f.Fuzz(func(t *testing.T, encoded []byte, number, name string) {
		s, err := Decode(encoded)
		if err != nil {
			return
		}
		if _, err := New(s.Config); err != nil {
			t.Errorf("it cannot be stored again: %v", err)
		}
		for _, service := range []Service{Voice, Video} {
			if got, want := s.SelectionFor(number, name, service), s.Config.SelectionFor(number, name, service); got != want {
				t.Errorf("the policy for %s is %v, want %v", service, got, want)
			}
		}
		listed := slices.ContainsFunc(s.Profiles, func(p Profile) bool { return holds(&p, number) })
		if found := s.Subscriber(number).Profile; (found != nil) != listed || listed && !holds(found, number) {
			t.Errorf("the profile is %v", found)
		}
		if got := s.IsHomeNumber(number); got != (listed || HasAnyPrefix(number, s.Network.DialPlan.HomePrefixes)) {
			t.Errorf("IsHomeNumber is %v", got)
		}
		checkLocalServiceAt(t, s, name)
		for i := range s.Peers {
			checkPeer(t, s, &s.Peers[i])
		}
	})
}

func checkLocalServiceAt(t *testing.T, s *Snapshot, name string) {
	t.Helper()
	isAt := func(service LocalService) bool { return strings.ToLower(service.Host) == strings.ToLower(name) } //nolint:staticcheck // as hosts are indexed
	if got, i := s.LocalServiceAt(name), slices.IndexFunc(s.LocalServices, isAt); i < 0 && got != nil || i >= 0 && got != &s.LocalServices[i] {
		t.Errorf("the local service is %v", got)
	}
}

func holds(profile *Profile, number string) bool {
	key, valid := numberKey(number)
	return valid && (slices.Contains(profile.Numbers, number) || slices.ContainsFunc(profile.Ranges, func(span Range) bool {
		first, _ := numberKey(span.First)
		last, _ := numberKey(span.Last)
		return first <= key && key <= last
	}))
}

func checkPeer(t *testing.T, s *Snapshot, peer *Peer) {
	t.Helper()
	if got := s.IsPartner(peer); got != slices.ContainsFunc(s.Agreements, func(a Agreement) bool { return a.Peer == peer.Name && !a.Excluded }) {
		t.Errorf("IsPartner(%q) is %v", peer.Name, got)
	}
	var want []*LocalService
	for i := range s.LocalServices {
		if s.Peer(s.LocalServices[i].Peer) == peer {
			want = append(want, &s.LocalServices[i])
		}
	}
	if got := s.LocalServicesOf(peer); !slices.Equal(got, want) {
		t.Errorf("the local services of %q are %v, want %v", peer.Name, got, want)
	}
}
