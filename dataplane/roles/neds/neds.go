// Package neds is network domain selection, 3GPP's T-ADS. It tries a called subscriber in IMS or in the
// circuit-switched network, and then in the other if they cannot be reached.
package neds

import (
	"slices"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
)

// New returns the role.
func New(systems *outside.Systems) proxy.Role {
	return &role{systems: systems, inCS: map[parties][]*search{}}
}

type role struct {
	systems *outside.Systems
	// inCS holds the searches that are trying CS now, which may hand their call back as a new one.
	inCS map[parties][]*search
}

// parties is all that survives a trip through the gateway.
type parties struct{ calling, called string }

func (r *role) Route(call *proxy.Call) {
	if !isc.Admit(call) {
		return
	}
	facts := isc.Read(call.Request, call.Entry, call.Routing)
	p := decide(&facts, call.Routing)
	if p.policy != nil {
		if outer := r.searchThatReturned(call); outer != nil {
			outer.returned(call)
			return
		}
	}
	s := &search{role: r, call: call, plan: p, called: facts.Called}
	call.Watcher = s
	s.try(p.first, p.reason)
}

// partiesOf reads the numbers as they were before a gateway put its prefix on the caller's.
func partiesOf(call *proxy.Call) (parties, isc.Facts) {
	request := call.Request.Clone()
	isc.RemoveCallingPrefix(request, call.Routing)
	facts := isc.Read(request, call.Entry, call.Routing)
	return parties{facts.Calling, facts.Called}, facts
}

// searchThatReturned returns the search whose attempt in CS has come back as this call, or nil.
func (r *role) searchThatReturned(call *proxy.Call) *search {
	if len(r.inCS) == 0 {
		return nil
	}
	key, facts := partiesOf(call)
	searches := r.inCS[key]
	if len(searches) == 0 || isc.ReadSigns(&facts, call, call.Routing) == (isc.Signs{}) {
		return nil
	}
	// With two calls between the same parties, each return is matched to a search that has not had one.
	return searches[max(slices.IndexFunc(searches, func(s *search) bool { return !s.cameBack }), 0)]
}

func (r *role) remember(s *search) {
	s.parties, _ = partiesOf(s.call)
	r.inCS[s.parties] = append(r.inCS[s.parties], s)
}

func (r *role) forget(s *search) {
	if left := slices.DeleteFunc(r.inCS[s.parties], func(other *search) bool { return other == s }); len(left) > 0 {
		r.inCS[s.parties] = left
	} else {
		delete(r.inCS, s.parties)
	}
}
