package prove

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// view is one network and its partners, in each of the sets that are being walked.
type view struct {
	namespace string
	// own has the network as each set has it, where it does. sides adds the partners, set by set.
	own   []*snapshot.Snapshot
	sides [][]*snapshot.Snapshot
	// serves is set where one of its routers plays the S-CSCF, in any of the sets.
	serves bool
	// behaviours numbers the profiles, so that those which no rule tells apart count as one.
	behaviours map[*snapshot.Profile]int
}

func (v *view) all() []*snapshot.Snapshot { return slices.Concat(v.sides...) }

func (v *view) numberProfiles() {
	v.behaviours = map[*snapshot.Profile]int{}
	known := map[string]int{}
	for _, routing := range v.all() {
		named := namedProfiles(routing)
		for i := range routing.Profiles {
			profile := &routing.Profiles[i]
			behaviour := snapshot.Profile{Criteria: profile.Criteria, Domains: profile.Domains, Excluded: profile.Excluded}
			if named[profile.Name] {
				behaviour.Name = profile.Name
			}
			key := encode(behaviour)
			known[key] = cmp.Or(known[key], len(known)+1)
			v.behaviours[profile] = known[key]
		}
	}
}

func encode[T any](value T) string {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err) // a snapshot is plain data
	}
	return string(encoded)
}

func namedProfiles(routing *snapshot.Snapshot) map[string]bool {
	var names []string
	for _, policy := range routing.Breakouts {
		names = append(names, policy.AlreadyInCS.CallerProfiles...)
		for _, rule := range policy.Rules {
			names = append(names, rule.Profiles...)
		}
	}
	for _, policy := range routing.Selections {
		names = append(names, policy.Profiles...)
	}
	for _, service := range routing.LocalServices {
		names = append(names, service.Profiles...)
	}
	return setOf(names)
}

func setOf[T comparable](list []T) map[T]bool {
	set := make(map[T]bool, len(list))
	for _, item := range list {
		set[item] = true
	}
	return set
}

// numberClass is numbers that no prefix, range or list tells apart.
type numberClass struct {
	example, prefix string
	// spare is another of the numbers, if one was met.
	spare string
	home  bool
	// profiles holds the example in each set, and is empty where none does.
	profiles []string
	barred   bool
	// shared is set if the class has numbers of other profiles too.
	shared bool
}

func (c *numberClass) String() string {
	text := c.prefix + "…"
	if c.prefix == "+" {
		text = "other numbers"
	}
	in := func(profile string) string {
		if profile == "" {
			return "no profile"
		}
		return "profile " + profile
	}
	switch before, after := c.profiles[0], c.profiles[len(c.profiles)-1]; {
	case before != after:
		text += " that move from " + in(before) + " to " + in(after)
	case before != "" && c.shared:
		text += " in profiles such as " + before
	case before != "":
		text += " in " + in(before)
	case c.home:
		text += " in no profile"
	}
	if c.barred {
		text += " (barred)"
	}
	return strings.Replace(text, "other numbers ", "numbers ", 1)
}

// partition returns one class for each way that the prefixes and the profiles together treat a number. Every
// such class begins at a boundary of one of them, so it is enough to look there.
func (v *view) partition(prefixes []string) []*numberClass {
	p := partitioner{view: v, prefixes: setOf(prefixes), classes: map[string]*numberClass{}}
	p.prefixes["+"] = true
	lengths := map[int]bool{usualLength: true}
	v.eachProfile(func(profile *snapshot.Profile) {
		for _, number := range profile.Numbers {
			p.try(number)
		}
		for _, span := range profile.Ranges {
			p.try(span.First)
			p.try(span.Last)
			lengths[len(span.First)] = true
		}
	})
	for _, prefix := range slices.Sorted(maps.Keys(p.prefixes)) {
		if prefix == "+1" {
			p.try("+12025550100")
		}
		if len(prefix) >= usualLength {
			p.try(padded(prefix, '0', maxLength))
		}
		for _, length := range slices.Sorted(maps.Keys(lengths)) {
			p.try(padded(cmp.Or(strings.TrimPrefix(prefix, "+"), "1"), '0', length))
			p.try(successor(padded(prefix, '9', length)))
		}
	}
	v.eachProfile(func(profile *snapshot.Profile) {
		for _, span := range profile.Ranges {
			p.try(successor(span.Last))
		}
		for _, number := range profile.Numbers {
			p.try(successor(number))
		}
	})
	return slices.SortedFunc(maps.Values(p.classes), func(a, b *numberClass) int { return cmp.Compare(a.example, b.example) })
}

func (v *view) eachProfile(visit func(*snapshot.Profile)) {
	for _, routing := range v.all() {
		for i := range routing.Profiles {
			visit(&routing.Profiles[i])
		}
	}
}

// These count the plus.
const usualLength, maxLength = 13, 16

func padded(prefix string, digit byte, length int) string {
	prefix = "+" + strings.TrimPrefix(prefix, "+")
	return prefix + strings.Repeat(string(digit), max(length-len(prefix), 0))
}

// successor returns "" after the last number of a length.
func successor(number string) string {
	value, _ := strconv.ParseUint(number[1:], 10, 64)
	if next := "+" + strconv.FormatUint(value+1, 10); len(next) == len(number) {
		return next
	}
	return ""
}

type partitioner struct {
	*view
	prefixes map[string]bool
	classes  map[string]*numberClass
	key      []byte
}

func (p *partitioner) try(number string) {
	if number == "" {
		return
	}
	prefix := number
	for !p.prefixes[prefix] {
		prefix = prefix[:len(prefix)-1]
	}
	p.key = p.appendTreatment(append(p.key[:0], prefix...), number)
	class := p.classes[string(p.key)]
	if class == nil {
		class = &numberClass{example: number, prefix: prefix, home: p.isHome(number)}
		for _, side := range p.sides {
			name, barred := profileIn(side, number)
			class.profiles, class.barred = append(class.profiles, name), class.barred || barred
		}
		p.classes[string(p.key)] = class
	}
	if class.spare == "" && number != class.example {
		class.spare = number
	}
	if !class.shared {
		name, _ := profileIn(p.sides[0], number)
		class.shared = name != class.profiles[0]
	}
}

// appendTreatment spells out what every network's profiles make of a number.
func (v *view) appendTreatment(key []byte, number string) []byte {
	for _, side := range v.sides {
		for _, routing := range side {
			subscriber := routing.Subscriber(number)
			key = strconv.AppendBool(strconv.AppendInt(append(key, ' '), int64(v.behaviours[subscriber.Profile]), 10), subscriber.Barred)
		}
	}
	return key
}

func profileIn(side []*snapshot.Snapshot, number string) (name string, barred bool) {
	for _, routing := range side {
		if subscriber := routing.Subscriber(number); subscriber.Profile != nil {
			return subscriber.Profile.Name, subscriber.Barred
		}
	}
	return "", false
}

func (v *view) isHome(number string) bool {
	return slices.ContainsFunc(v.own, func(routing *snapshot.Snapshot) bool { return routing.IsHomeNumber(number) })
}

func (v *view) calledPrefixes() (prefixes []string) {
	for _, routing := range v.all() {
		plan := routing.Network.DialPlan
		prefixes = append(append(prefixes, "+"+plan.CountryCode), plan.HomePrefixes...)
		for _, peer := range routing.Peers {
			for _, route := range peer.Routes {
				prefixes = append(prefixes, cmp.Or(route.Prefix, "+"))
			}
		}
		for _, agreement := range routing.Agreements {
			prefixes = append(append(append(prefixes, "+"+agreement.CountryCode), agreement.NumberPrefixes...), agreement.BarredPrefixes...)
			if agreement.Outbound != nil {
				for _, service := range agreement.Outbound.Delegate {
					prefixes = append(prefixes, service.CalledPrefixes...)
				}
			}
		}
		for _, c := range conditionsIn(routing) {
			prefixes = append(prefixes, c.called...)
		}
	}
	return prefixes
}

func (v *view) callingPrefixes() (prefixes []string) {
	for _, routing := range v.all() {
		prefixes = append(prefixes, routing.Network.DialPlan.HomePrefixes...)
		for _, agreement := range routing.Agreements {
			prefixes = append(append(prefixes, "+"+agreement.CountryCode), agreement.NumberPrefixes...)
		}
		for _, c := range conditionsIn(routing) {
			prefixes = append(prefixes, c.calling...)
		}
	}
	return prefixes
}
