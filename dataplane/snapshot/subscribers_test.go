package snapshot

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
)

func TestSubscriber(t *testing.T) {
	s, err := New(Config{Profiles: []Profile{
		{
			Name: "broken", Excluded: true, Numbers: []string{"+44102", "+44350"}, Barred: []string{"+44102"},
			Ranges:  []Range{{"+44380", "+44499"}, {"+44400", "+44410"}, {"+44490", "+44520"}},
			Aliases: []Alias{{"alice", "x", "+44350"}, {"bob", "x", "+44102"}, {"carol", "x", "+44350"}},
		},
		{
			Name: "good", Numbers: []string{"+44101", "+44102", "+44103", "+44450"}, Barred: []string{"+44103"},
			Ranges: []Range{{"+44300", "+44399"}}, Aliases: []Alias{{"al", "x", "+44101"}, {"alice", "x", "+44101"}},
		},
	}})
	if err != nil {
		t.Fatal(err)
	}
	for number, want := range map[string]string{
		"+44101": "good al alice", "+44102": "good barred", "+44103": "good barred", "+44104": "",
		"+44350": "broken carol", "+44399": "good", "+44400": "broken", "+44450": "good", "+44451": "broken",
		"+44520": "broken", "+44521": "", "+4410x": "", "+18446744073709595717": "",
	} {
		found := s.Subscriber(number)
		var got []string
		if found.Profile != nil {
			got = append(got, found.Profile.Name)
		}
		for _, alias := range found.Aliases {
			got = append(got, alias.User)
		}
		if found.Barred {
			got = append(got, "barred")
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s is %q, want %q", number, got, want)
		}
	}
	if s.ProfileOf("+44350") != "" || !s.IsHomeNumber("+44350") || s.NumberOfAlias("alice", "X") != "+44101" {
		t.Error("an excluded profile's subscribers must be ours, match no policy and take no valid alias")
	}
}

func listedNumber(i int) string { return fmt.Sprint("+44", 7_000_000_000+7*i) }

// listMany returns a snapshot as a router holds it, and the bytes that each number costs.
func listMany(tb testing.TB, numbers int) (*Snapshot, float64) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the encoder's pools
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	empty, profiles := heap(), make([]Profile, 20)
	for i := range numbers {
		profile := &profiles[i%len(profiles)]
		profile.Name, profile.Numbers = fmt.Sprint(i%len(profiles)), append(profile.Numbers, listedNumber(i))
	}
	s, err := New(Config{Profiles: profiles})
	if err != nil {
		tb.Fatal(err)
	}
	return s, (heap() - empty) / float64(numbers)
}

func TestManyNumbersAreAllFoundAndCostLittle(t *testing.T) {
	const numbers = 50_000
	s, bytes := listMany(t, numbers)
	if bytes >= 200 {
		t.Errorf("a number costs %.0f bytes", bytes)
	}
	for i := range numbers {
		if got := s.ProfileOf(listedNumber(i)); got != fmt.Sprint(i%20) || s.ProfileOf(listedNumber(numbers+i)) != "" {
			t.Fatalf("number %d is in %q, or one that is not listed was found", i, got)
		}
	}
}

// BenchmarkSubscriber asks for the same thousand numbers, and for numbers from the whole list.
func BenchmarkSubscriber(b *testing.B) {
	for _, size := range []struct{ listed, asked int }{{1000, 1000}, {1_000_000, 1000}, {1_000_000, 1_000_000}} {
		b.Run(fmt.Sprintf("listed=%d/asked=%d", size.listed, size.asked), func(b *testing.B) {
			s, bytes := listMany(b, size.listed)
			random, questions := rand.New(rand.NewPCG(1, 2)), make([]string, 1<<20)
			for i := range questions {
				questions[i] = listedNumber(random.IntN(size.asked) * (size.listed / size.asked))
			}
			for i := 0; b.Loop(); i++ {
				if s.Subscriber(questions[i%(1<<20)]).Profile == nil {
					b.Fatal("a listed number was not found")
				}
			}
			b.ReportMetric(bytes, "B/number")
		})
	}
}
