package neds

import (
	"cmp"
	"hash/fnv"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// begin gathers the factors, and then follows the plan that they give.
func (s *search) begin() {
	request, routing := s.facts.Request, s.call.Routing
	s.history = readHistory(request, s.facts.Called, routing)
	if s.history.unreadable {
		s.report(reach.Ignored, unreadableRedirection)
	}
	f := factors{arrival: s.history.arrival(), inIMS: statedPresence(request), noFork: request.HasValue("Request-Disposition", "no-fork")}
	s.lookUp(store.Change{Key: reach.Key(s.facts.Called)}, itemsWanted(s.policy, f), func(got answers) {
		s.storeDown = got.storeErr != nil
		choices := reach.Record(got.record).Choices(s.facts.Called, routing)
		f.preferred, f.timeout = reach.Preferred(choices, s.facts.Service, s.policy), choices.Timeout
		f.weigh(got)
		recorded, outer := s.lookForOuter(got.record, f.arrival != fresh)
		f.arrival = max(f.arrival, recorded)
		if outer == "" || f.arrival == exhausted {
			s.follow(decide(s.policy, f))
			return
		}
		s.claimIMS(outer, claim{request.CallID}, func(won bool) {
			if !won {
				f.arrival = exhausted
			}
			s.follow(decide(s.policy, f))
		})
	})
}

// itemsWanted asks the HSS only for what could change the plan.
func itemsWanted(policy *snapshot.SelectionPolicy, f factors) (items []hss.Item) {
	if f.arrival == exhausted {
		return nil
	}
	if f.inIMS == reach.Unknown && policy.Order != snapshot.CSOnly {
		items = append(items, hss.IMSUserState)
	}
	switch {
	case f.arrival != fresh || policy.Order == snapshot.IMSOnly:
		return items
	case policy.Order == snapshot.CSOnly:
		return append(items, hss.CSUserState)
	default:
		return append(items, hss.CSUserState, hss.TADSInformation)
	}
}

// weigh takes the fresher source first: the request, then the HSS, then what is stored.
func (f *factors) weigh(got answers) {
	f.hssFailed = got.hssErr != nil
	if f.hssFailed {
		got.state = hss.State{}
	}
	f.inIMS, f.inCS = cmp.Or(f.inIMS, reach.InIMS(got.state, reach.Record(got.record))), reach.InCS(got.state)
	f.noVoiceOverPS = got.state.VoiceOverPS == hss.NotSupported
	f.busyIn = got.record.busyIn()
	if got.state.CS == hss.CSBusy {
		f.busyIn = snapshot.CS
	}
}

func servedUser(request *message.Message) (message.Address, bool) {
	return message.ParseAddress(request.Get(ims.ServedUser))
}

// statedPresence reads what the S-CSCF says (RFC 5502 §6).
func statedPresence(request *message.Message) reach.Presence {
	_, params := message.SplitParams(request.Get(ims.ServedUser))
	switch strings.ToLower(params.Get("regstate")) {
	case "reg":
		return reach.Registered
	case "unreg":
		return reach.Unregistered
	default:
		return reach.Unknown
	}
}

// lookForOuter says whether the call is another search's attempt in CS, come back as a new call.
func (s *search) lookForOuter(r record, redirected bool) (arrival, string) {
	if !s.storeDown && !r.hasAttempts() {
		return fresh, ""
	}
	call, unmarked := s.identify()
	fromCS := redirected || isc.ReadSigns(&unmarked, s.call, s.call.Routing) != isc.Signs{}
	if s.storeDown && fromCS {
		return perhapsReturned, ""
	}
	return r.match(call, s.facts.Request.CallID, fromCS)
}

// identify describes the call as it was before a gateway put its prefix on the caller's number.
func (s *search) identify() (csAttempt, isc.Facts) {
	facts := s.facts
	if len(s.call.Routing.GatewayMarks().CallingPrefixes) > 0 {
		request := facts.Request.Clone()
		isc.RemoveCallingPrefix(request, s.call.Routing)
		facts = isc.Read(request, facts.Entry, s.call.Routing)
	}
	contact, _ := message.ParseAddress(facts.Request.First(message.Contact))
	origin := fnv.New64a()
	origin.Write([]byte(contact.URI.Host + ":" + strconv.Itoa(int(contact.URI.Port))))
	for address := range facts.Offer.Addresses() {
		origin.Write(address.AsSlice())
	}
	return csAttempt{Calling: facts.Calling, Origin: strconv.FormatUint(origin.Sum64(), 36)}, facts
}

// claimIMS takes a search's one attempt in IMS. The search and the call that CS hands back may both want it,
// on different replicas, and the store's atomic change picks one. Without the store, reaching the subscriber
// comes first.
func (s *search) claimIMS(id string, ours claim, then func(won bool)) {
	if s.storeDown {
		then(true)
		return
	}
	entry := store.Entry{Name: claimEntry + id, Value: outside.Encode(ours), TTL: s.recordLife()}
	s.lookUp(store.Change{Key: reach.Key(s.facts.Called), Put: []store.Entry{entry}}, nil, func(got answers) {
		then(!got.record.isClaimedAgainst(id, ours))
	})
}
