package snapshot

import (
	"fmt"
	"testing"
)

// BenchmarkLookups makes the lookups of a request that nothing takes, in configurations of two sizes.
func BenchmarkLookups(b *testing.B) {
	for _, size := range []int{10, 10000} {
		var config Config
		for i := range size {
			name, prefix := fmt.Sprint("n", i), fmt.Sprintf("+4477%05d", i)
			config.Agreements = append(config.Agreements, Agreement{Name: name, Domain: name, Peer: name})
			config.Selections = append(config.Selections, SelectionPolicy{Name: name, CalledPrefixes: []string{prefix}})
			config.LocalServices = append(config.LocalServices, LocalService{Name: name, Host: name, Peer: name})
			config.Network.DialPlan.HomePrefixes = append(config.Network.DialPlan.HomePrefixes, prefix)
		}
		s, err := New(config)
		if err != nil {
			b.Fatal(err)
		}
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			const number = "+442079460000"
			peer := &Peer{Name: "other"}
			for b.Loop() {
				if s.IsPartner(peer) || s.LocalServicesOf(peer) != nil || s.LocalServiceAt("other") != nil || s.IsHomeNumber(number) || s.SelectionFor(number, "", Voice) != nil {
					b.Fatal("something took the request")
				}
			}
		})
	}
}
