package pcscf

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/digest"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// A handset that has registered on UDP sends a large request on TCP (RFC 3261 §18.1.1), from a port that tells us nothing. It is
// known by the token in its Service-Route, or as the only user at its address, or by its password.

const (
	proxyAuthenticate, proxyAuthorization = "Proxy-Authenticate", "Proxy-Authorization"
	// challengePurpose seals a nonce, which is of use only on the connection that it was sent on.
	challengePurpose = "challenge"
)

// sender is the search for the registrations that a handset's request may use.
type sender struct {
	*role
	call *proxy.Call
	// An emergency call is never challenged.
	emergency bool
	// found is not called if the request has been challenged.
	found func([]registration, error)
}

func (s sender) find() {
	flow := s.call.Flow()
	s.lookUp(flow, proxy.Await(s.call, func(registrations []registration, err error) {
		if s.call.Source().IsAsymmetric() {
			// Anybody behind the same NAT could name the handset's port in Via.
			registrations = slices.DeleteFunc(registrations, func(g registration) bool { return g.URI != "" && !g.Asymmetric })
		}
		if flow.Protocol == snapshot.UDP {
			// A NAT may have given the port to another host.
			registrations = slices.DeleteFunc(registrations, func(g registration) bool { return g.isBehindNAT() && !g.mayHaveSent(s.call.Request) })
		}
		if err != nil || len(registrations) > 0 || flow.Protocol != snapshot.TCP {
			s.finish(registrations, err)
		} else {
			s.findByToken()
		}
	}))
}

// mayHaveSent reports whether a request's Via names the contact's host. That may have learnt its public address since it registered.
func (c *contact) mayHaveSent(request *message.Message) bool {
	host := hostIn(sentBy(request))
	return host == hostIn(c.SentBy) || host == c.flow().Remote.Addr().WithZone("").String()
}

// finish leaves out an emergency registration, which is for nothing else (3GPP TS 24.229 §5.2.10.3).
func (s sender) finish(registrations []registration, err error) {
	if !s.emergency {
		registrations = slices.DeleteFunc(registrations, func(g registration) bool { return g.isForEmergencies() })
	}
	s.found(registrations, err)
}

// isUDPBeside reports whether a flow is on UDP, at another's IP address.
func isUDPBeside(flow, other proxy.Flow) bool {
	return flow.Protocol == snapshot.UDP && flow.Remote.Addr() == other.Remote.Addr()
}

// The token in Service-Route holds a flow and a user, since a port may pass from one user to another.
const handsetPurpose, handsetParameter = "handset", "tu"

// offerToken is for a handset that we could not know or challenge otherwise.
func (r *role) offerToken(call *proxy.Call, response *message.Message, granted []registration) {
	g := &granted[0]
	first, given := message.ParseAddress(response.First(message.ServiceRoute))
	to, _ := message.ParseURI(g.Registered)
	hasOtherCredentials := call.Request.Has(message.Authorization) && (g.Home != "" || r.passwordOf(ims.NumberOf(to, call.Routing)) == "")
	if !given || !g.isBehindNAT() && !hasOtherCredentials {
		return
	}
	sealed := r.host.Seal(handsetPurpose, append(g.flow().Append(nil), g.user(call.Routing)...))
	for i := range granted {
		granted[i].Token = sealed
	}
	response.ReplaceFirst(message.ServiceRoute, first.WithURI(first.Text+";"+handsetParameter+"="+sealed))
}

func (s sender) findByToken() {
	text := s.call.Entry.Params.Get(handsetParameter)
	for value := range s.call.Request.Values(message.Route) {
		if route, _ := message.ParseAddress(value); route.URI.Params.Has(handsetParameter) {
			text = route.URI.Params.Get(handsetParameter)
		}
	}
	flow, named, _ := proxy.CutFlow(token.Peek(text))
	if !isUDPBeside(flow, s.call.Flow()) {
		s.findByAddress()
		return
	}
	s.lookUp(flow, proxy.Await(s.call, func(registrations []registration, err error) {
		registrations = s.only(user(named), registrations)
		_, sealed := s.host.Unseal(handsetPurpose, text)
		isKept := slices.ContainsFunc(registrations, func(g registration) bool { return strings.EqualFold(g.Token, text) })
		if err != nil || isKept || sealed && len(registrations) > 0 {
			s.finish(registrations, err)
		} else {
			s.findByAddress()
		}
	}))
}

func (r *role) only(u user, registrations []registration) []registration {
	return slices.DeleteFunc(registrations, func(g registration) bool { return g.user(r.host.Routing()) != u })
}

func (s sender) findByAddress() {
	s.lookUpContacts(s.addressKey(s.call.Flow()), proxy.Await(s.call, func(contacts []listed, err error) {
		named := slices.IndexFunc(contacts, func(c listed) bool { return c.isNamedIn(s.call.Request) })
		isAnothers := func(c listed) bool { return c.registered() != contacts[named].registered() }
		switch {
		case err != nil || len(contacts) == 0:
			s.finish(nil, err)
		// A callback number matters more than a neighbour's chance of guessing both a private address and a Contact.
		case named >= 0 && !slices.ContainsFunc(contacts, isAnothers) && (s.emergency || !contacts[named].isBehindNAT()):
			s.lookUp(contacts[named].flow(), proxy.Await(s.call, s.finishUnlessDenied))
		case s.emergency:
			s.finish(nil, nil)
		default:
			s.findByPassword(named >= 0)
		}
	}))
}

// finishUnlessDenied is for registrations that only an address points to, which counts for less than a request's own word.
func (s sender) finishUnlessDenied(registrations []registration, err error) {
	if len(registrations) > 0 {
		if _, honest := identify(s.call.Request, registrations, s.call.Routing); !honest {
			registrations = nil
		}
	}
	s.finish(registrations, err)
}

// isNamedIn reports whether a request says that it is from this contact.
func (c *contact) isNamedIn(request *message.Message) bool {
	given, has := message.ParseAddress(request.First(message.Contact))
	if !has {
		return sentBy(request) == c.SentBy
	}
	registered, _ := message.ParseURI(c.URI)
	// A handset may write its number in a call's Contact, where it wrote its IMSI in the REGISTER's.
	registered.User = given.URI.User
	return isSameAddress(registered, given.URI) && hostIn(sentBy(request)) == hostIn(c.SentBy)
}

func hostIn(sentBy string) string {
	if address, err := netip.ParseAddrPort(sentBy); err == nil {
		return address.Addr().String()
	}
	return sentBy
}

func (r *role) passwordOf(number string) string {
	return digest.Password(r.systems.Secrets, r.host.Routing().Subscriber(number).Profile, number)
}

// findByPassword challenges only in the name of a user who has registered on UDP from this address.
func (s sender) findByPassword(namesAContact bool) {
	call, realm := s.call, s.call.Routing.Network.Domain
	credentials := digest.CredentialsIn(call.Request, proxyAuthorization, realm)
	answers := isOurChallenge(call, &credentials)
	number := credentials.Number()
	if !answers {
		number = claimedNumber(call.Request, call.Routing)
	}
	password := s.passwordOf(number)
	switch {
	case !answers && number == "" && namesAContact:
		s.challenge()
	case password == "" || answers && !credentials.ProvePassword(number, realm, password):
		s.finish(nil, nil)
	default:
		s.findFlowOf(userOf("tel:"+number, "", call.Routing), answers)
	}
}

func isOurChallenge(call *proxy.Call, credentials *digest.Credentials) bool {
	connection, sealed := call.Host().Unseal(challengePurpose, credentials.Nonce)
	return sealed && string(connection) == call.Flow().Key()
}

func claimedNumber(request *message.Message, routing *snapshot.Snapshot) string {
	if number := ims.NumberIn(request, ims.PreferredIdentity, routing); number != "" {
		return number
	}
	return ims.NumberIn(request, message.From, routing)
}

func (s sender) findFlowOf(u user, proven bool) {
	s.lookUpContacts(s.userKey(u), proxy.Await(s.call, func(contacts []listed, err error) {
		contacts = slices.DeleteFunc(contacts, func(c listed) bool { return !isUDPBeside(c.flow(), s.call.Flow()) || c.isForEmergencies() })
		switch {
		case len(contacts) == 0:
			s.finish(nil, err)
		case !proven:
			s.challenge()
		default:
			named := max(0, slices.IndexFunc(contacts, func(c listed) bool { return c.isNamedIn(s.call.Request) }))
			s.lookUp(contacts[named].flow(), proxy.Await(s.call, func(registrations []registration, err error) {
				s.finish(s.only(u, registrations), err)
			}))
		}
	}))
}

func (s sender) challenge() {
	call := s.call
	nonce := s.host.Seal(challengePurpose, []byte(call.Flow().Key()))
	response := call.Response(407, "Proxy Authentication Required")
	response.Append(proxyAuthenticate, digest.Challenge(call.Routing.Network.Domain, nonce, digest.MD5))
	call.Report(challenged.Because(sharedAddress))
	call.Respond(response)
}
