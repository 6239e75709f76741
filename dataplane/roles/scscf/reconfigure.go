package scscf

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// Reconfigure reviews the users from whom a new snapshot takes something. Every replica does, since the one that
// took a registration may be gone.
func (r *role) Reconfigure() {
	former, latest := r.routing, r.host.Routing()
	r.routing = latest
	r.sweeper.start()
	if !former.Plays(snapshot.RoleSCSCF) || !latest.Plays(snapshot.RoleSCSCF) {
		return
	}
	r.reviewNumbers(losers(former, latest), former)
	if !losesRange(former, latest) {
		return
	}
	// A range may hold far more numbers than are registered, so the search starts from those.
	r.eachRegistered(func(id string) {
		if former.Subscriber(id).Profile != nil && latest.Subscriber(id).Profile == nil {
			r.reviewNumbers([]string{id}, former)
		}
	})
}

func (r *role) reviewNumbers(numbers []string, former *snapshot.Snapshot) {
	more := make([]review, len(numbers))
	for i, number := range numbers {
		more[i] = review{"tel:" + number, former}
	}
	r.reviews.add(more...)
}

func barredIn(routing *snapshot.Snapshot) (numbers []string) {
	for i := range routing.Profiles {
		numbers = append(numbers, routing.Profiles[i].Barred...)
	}
	return numbers
}

// losers returns the listed numbers that have been barred or removed, or have lost an alias.
func losers(former, latest *snapshot.Snapshot) []string {
	numbers := slices.DeleteFunc(barredIn(latest), func(number string) bool { return former.Subscriber(number).Barred })
	listed := map[string][]string{}
	for i := range latest.Profiles {
		listed[latest.Profiles[i].Name] = latest.Profiles[i].Numbers
	}
	for i := range former.Profiles {
		profile := &former.Profiles[i]
		for _, alias := range profile.Aliases {
			if latest.NumberOfAlias(alias.User, alias.Host) != alias.Number {
				numbers = append(numbers, alias.Number)
			}
		}
		if slices.Equal(profile.Numbers, listed[profile.Name]) {
			continue
		}
		for _, number := range profile.Numbers {
			if latest.Subscriber(number).Profile == nil {
				numbers = append(numbers, number)
			}
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// losesRange reports whether any range has been changed or removed.
func losesRange(former, latest *snapshot.Snapshot) bool {
	kept := map[snapshot.Range]bool{}
	for i := range latest.Profiles {
		for _, span := range latest.Profiles[i].Ranges {
			kept[span] = true
		}
	}
	for i := range former.Profiles {
		if slices.ContainsFunc(former.Profiles[i].Ranges, func(span snapshot.Range) bool { return !kept[span] }) {
			return true
		}
	}
	return false
}
