package neds

import (
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
)

// These start the names of the entries in a subscriber's record that only NeDS reads.
const (
	// A call that is in progress: the domain, a slash and a slot follow.
	callEntry = "call/"
	// The claim on a search's one attempt in IMS: the search's ID follows, as in the name of its attempt in CS.
	claimEntry = "ims/"
)

// csAttempt is stored while a search is trying CS, which may hand the call back as a new one.
type csAttempt struct {
	// Calling is empty for an anonymous caller.
	Calling string `json:"calling,omitempty"`
	// Origin sums up where the call entered IMS.
	Origin string `json:"origin"`
	// NoIMS means that IMS has been tried, is being tried, or must not be.
	NoIMS bool `json:"noIMS,omitempty"`
}

// claim names who has taken a search's attempt in IMS.
type claim struct {
	// CallID is the returned call's. It is empty for the search itself.
	CallID string `json:"callID,omitempty"`
}

// record is a subscriber's entries. One that cannot be read counts as absent.
type record []store.Entry

// busyIn prefers IMS, since a call that CS has handed back is in both.
func (r record) busyIn() (domain snapshot.Domain) {
	for _, entry := range r {
		if strings.HasPrefix(entry.Name, callEntry+string(snapshot.IMS)) {
			return snapshot.IMS
		} else if strings.HasPrefix(entry.Name, callEntry) {
			domain = snapshot.CS
		}
	}
	return domain
}

// isClaimedAgainst reports whether somebody else has taken a search's attempt in IMS.
func (r record) isClaimedAgainst(id string, ours claim) bool {
	holder, claimed := reach.Value[claim](r, claimEntry+id)
	return claimed && holder != ours
}

// match looks for the attempt in CS that a call is the return of. If IMS is still to be tried for that
// search, it also returns the search's ID, which must be claimed.
func (r record) match(call csAttempt, callID string, fromCS bool) (found arrival, id string) {
	for _, entry := range r {
		search, is := strings.CutPrefix(entry.Name, reach.AttemptEntry)
		if !is {
			continue
		}
		switch attempt, known := outside.Decode[csAttempt](entry.Value); {
		case !fromCS && (call.Calling == "" || attempt.Origin == call.Origin):
			// Somebody else's call, or a second one from the same phone.
		case fromCS && (call.Calling == "" || !known):
			found = max(found, perhapsReturned)
		case attempt.Calling != call.Calling:
		case attempt.NoIMS || r.isClaimedAgainst(search, claim{callID}):
			found = exhausted
		default:
			return returned, search
		}
	}
	return found, ""
}

func (r record) hasAttempts() bool {
	return slices.ContainsFunc(r, func(entry store.Entry) bool { return strings.HasPrefix(entry.Name, reach.AttemptEntry) })
}
