package scscf

import (
	"cmp"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/callerprefs"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// How long devices have before the next are tried. Any request but an INVITE must be answered within 32 s in all.
const (
	ringPatience  = 20 * time.Second
	replyPatience = 8 * time.Second
)

// device is the flows of one instance that have yet to be tried, which is done one at a time (RFC 5626 §7).
type device []binding

// forking is a request on its way to a user's contacts.
type forking struct {
	proxy.Hook
	*session
	// rounds are the devices that wait their turn. Those of one round are tried together.
	rounds   [][]device
	attempts []attempt
}

type attempt struct {
	branch *proxy.Branch
	spare  device
}

// deliver forks a request to the user's contacts.
func (s *session) deliver() {
	contacts := s.user.contactsFor(s.request, s.FromOutside)
	if len(contacts) == 0 {
		s.refuse(notRegistered, 480, "Not Registered")
		return
	}
	preferences, err := callerprefs.Read(s.request)
	if err != nil {
		s.refuse(tooManyPreferences, 400, "Too Many Caller Preferences")
		return
	}
	f := &forking{session: s, rounds: plan(contacts, preferences)}
	if len(f.rounds) == 0 {
		s.refuse(noContactFits, 480, "No Contact Fits the Caller's Preferences")
		return
	}
	s.report(toContacts, hasContacts, s.user.resource())
	s.request.Set(ims.CalledPartyID, "<"+s.request.URI+">")
	s.call.AddHooks(f)
	f.startRound()
}

// plan puts contacts in rounds. Among equals, the one that registered last is likeliest to be there.
func plan(contacts []binding, preferences callerprefs.Preferences) (rounds [][]device) {
	slices.SortStableFunc(contacts, func(a, b binding) int { return cmp.Compare(b.Until, a.Until) })
	params := make([]message.Params, len(contacts))
	for i, b := range contacts {
		params[i] = b.Params
	}
	groups := preferences.Rank(params)
	var devices []device
	// ends say how many devices there are by the end of each group. A device stands where its best flow does.
	var ends []int
	for _, group := range groups {
		for _, i := range group {
			if known := slices.IndexFunc(devices, func(d device) bool { return d[0].isSameDevice(contacts[i]) }); known >= 0 {
				devices[known] = append(devices[known], contacts[i])
			} else {
				devices = append(devices, device{contacts[i]})
			}
		}
		ends = append(ends, len(devices))
	}
	switch {
	case len(devices) == 0:
		return nil
	case preferences.NoFork:
		return [][]device{devices[:1]}
	case preferences.Sequential:
		return slices.Collect(slices.Chunk(devices, 1))
	case preferences.Parallel:
		return [][]device{devices}
	}
	start := 0
	for _, end := range slices.Compact(ends) {
		rounds, start = append(rounds, devices[start:end]), end
	}
	return rounds
}

func (f *forking) startRound() {
	round := f.rounds[0]
	f.rounds = f.rounds[1:]
	for _, d := range round {
		f.try(d)
	}
	if f.request.Method == message.Invite && len(f.rounds) > 0 {
		f.SetTimer(ringPatience)
	}
}

func (f *forking) try(d device) {
	request := f.request.Clone()
	request.URI = d[0].URI
	for _, path := range f.pathOf(d[0]) {
		request.Append(message.Route, path)
	}
	f.attempts = append(f.attempts, attempt{f.call.Forward(request, f.towards(d[0])), d[1:]})
	if request.Method != message.Invite && len(d[1:])+len(f.rounds) > 0 {
		f.SetTimer(replyPatience)
	}
}

func (f *forking) Responded(branch *proxy.Branch, response *message.Message) {
	i := slices.IndexFunc(f.attempts, func(a attempt) bool { return a.branch == branch })
	if i < 0 || response.Status < 300 || response.Status >= 600 {
		return
	}
	spare := f.attempts[i].spare
	f.attempts = slices.Delete(f.attempts, i, i+1)
	// A 503 is the P-CSCF's own, or ours for one that cannot be reached.
	switch flowFailed := response.Status == 430 || response.Status == 408 || response.Status == 503; {
	case flowFailed && len(spare) > 0:
		branch.Abandon()
		f.tryNextFlow(spare)
	case response.Status == 430:
		branch.Abandon() // it means nothing to a caller, who gets another device's failure or else 480 (RFC 5626 §11.5)
	}
	f.goOn()
}

func (f *forking) TimedOut() {
	overdue := f.attempts
	f.attempts = nil
	for _, a := range overdue {
		switch {
		case f.request.Method != message.Invite && len(a.spare) > 0:
			a.branch.Abandon()
			f.tryNextFlow(a.spare)
		case len(f.rounds) > 0:
			a.branch.Abandon()
		default:
			f.attempts = append(f.attempts, a)
		}
	}
	f.goOn()
}

func (f *forking) tryNextFlow(spare device) {
	f.report(toContacts, nextFlow, f.user.resource())
	f.try(spare)
}

// goOn starts the next round once this one is over.
func (f *forking) goOn() {
	if len(f.attempts) == 0 && len(f.rounds) > 0 {
		f.report(toContacts, nextChoice, f.user.resource())
		f.StopTimer()
		f.startRound()
	}
}
