package scscf

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/digest"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// A nonce is good for one answer, on any replica, within this time.
const nonceLifetime = 40 * time.Second

const challengeEntry = "issued"

func nonceKey(nonce string) string { return "nonce:" + nonce }

// challenge is what is remembered of a nonce. Passwords are never stored, so only AKA's is a secret.
type challenge struct {
	Public string `json:"public"`
	// Private and Expected are set for AKA.
	Private  string `json:"private,omitempty"`
	Expected []byte `json:"xres,omitempty"`
	// Purpose, if set, is all that the HSS has allowed.
	Purpose purpose `json:"purpose,omitempty"`
	// Server is the name that the HSS was given, which may be another replica's.
	Server string `json:"server,omitempty"`
}

// purpose is a kind of REGISTER that barring and roaming restrictions do not stop.
type purpose string

const (
	forEmergency purpose = "emergency"
	forRemoval   purpose = "removal"
)

func (g *registering) purpose() purpose {
	switch {
	case g.onlyRemoves():
		return forRemoval
	case len(g.wanted) > 0 && !slices.ContainsFunc(g.wanted, func(b binding) bool { return !b.isEmergency() }):
		return forEmergency
	default:
		return ""
	}
}

// password returns the user's password from their profile's Secret, or "".
func (t task) password(u *user) string {
	return digest.Password(t.systems.Secrets, u.listed.Profile, t.idOf(u.public))
}

func (g *registering) authenticate() {
	switch {
	case g.user.listed.Barred:
		g.refuse(userBarred, 403, "Forbidden")
	case g.password(g.user) == "" && g.systems.HSS == nil:
		g.refuse(unknownUser, 403, "Forbidden")
	case g.credentials.Nonce == "":
		g.challenge()
	default:
		take := store.Change{Key: nonceKey(g.credentials.Nonce), Delete: []string{challengeEntry}}
		g.systems.Store.Apply(take, wait(g.task, g.check))
	}
}

func (g *registering) check(entries []store.Entry, err error) {
	var issued challenge
	if len(entries) > 0 {
		issued, _ = outside.Decode[challenge](entries[0].Value)
	}
	c := &g.credentials
	server := cmp.Or(issued.Server, g.host.URI(name))
	switch password := g.password(g.user); {
	case err != nil:
		g.fail(g.user.public, err, 403)
	case issued.Public != g.user.public:
		// Handsets offer their last nonce with each refresh, but then with a higher count.
		if c.Count == "00000001" {
			g.host.Log().Info("refused a nonce that was replayed or has expired", "user", ims.Masked(g.user.public))
		}
		g.stale = true
		g.challenge()
	case issued.Purpose != "" && issued.Purpose != g.purpose():
		g.challenge()
	case issued.Expected != nil && c.AUTS != "":
		g.resynchronise()
	case issued.Expected != nil:
		g.conclude(server, c.Username == issued.Private && c.Prove(c.Hash(c.Username, c.Realm, string(issued.Expected))))
	case password != "":
		g.conclude(server, c.ProvePassword(g.idOf(g.user.public), g.routing.Network.Domain, password))
	default:
		g.fetchVector(hss.Digest, nil, func(vector hss.Vector) {
			g.conclude(g.host.URI(name), c.Prove(secretIn(vector, c.Uses(digest.SHA256))))
		})
	}
}

// secretIn returns "" for a vector that lacks the algorithm.
func secretIn(vector hss.Vector, sha256 bool) string {
	switch {
	case vector.Digest == nil:
		return ""
	case sha256:
		return vector.Digest.SHA256
	default:
		return vector.Digest.MD5
	}
}

func (g *registering) conclude(server string, proven bool) {
	if proven {
		g.bind(server)
		return
	}
	g.host.Log().Info("refused a registration with the wrong credentials", "user", ims.Masked(g.user.public))
	g.refuse(wrongCredentials, 403, "Forbidden")
}

// private returns the private identity, which a handset that sends none has in common with its public one.
func (g *registering) private() string {
	return cmp.Or(g.credentials.Username, strings.TrimPrefix(g.user.public, "sip:"))
}

func (g *registering) challenge() {
	if g.password(g.user) != "" {
		g.offerDigest(g.routing.Network.Domain, digest.MD5, digest.SHA256)
		return
	}
	if g.call.IsFrom(snapshot.ICSCF) {
		g.challengeByHSS()
		return
	}
	// Nobody has proved anything yet, and PyHSS ends a registration on being asked about its removal.
	request := hss.Authorization{User: g.asked(), VisitedNetwork: g.visited(), Emergency: g.purpose() == forEmergency}
	g.systems.HSS.Authorize(request, wait(g.task, func(location hss.Location, err error) {
		isRestricted := errors.Is(err, hss.ErrRoamingNotAllowed) || errors.Is(err, hss.ErrRefused)
		switch {
		case isRestricted && g.purpose() == forRemoval:
			g.challengeByHSS()
		case g.isFailure(err):
			g.failByHSS(err, g.askByUAR)
		default:
			g.handOver(g.call.Request, location, "", g.challengeByHSS)
		}
	}))
}

func (g *registering) asked() hss.User { return hss.User{Private: g.private(), Public: g.user.public} }

func (g *registering) challengeByHSS() {
	if g.credentials.Uses(digest.AKA) {
		g.fetchVector(hss.AKA, nil, g.offer)
		return
	}
	g.fetchVector(hss.AnyScheme, nil, func(chosen hss.Vector) {
		if chosen.AKA == nil || !g.expectsDigest() {
			g.offer(chosen)
			return
		}
		// PyHSS chooses AKA for everyone.
		request := hss.Authentication{User: g.asked(), Server: g.host.URI(name), Scheme: hss.Digest}
		g.systems.HSS.Authenticate(request, wait(g.task, func(vector hss.Vector, _ error) {
			if vector.Digest == nil {
				vector = chosen
			}
			g.offer(vector)
		}))
	})
}

// expectsDigest reports whether a REGISTER that does not name AKA is a softphone's. A handset with a SIM gives its
// private identity unasked, and most offer IPsec (3GPP TS 24.229 §5.1.1.2.2).
func (g *registering) expectsDigest() bool {
	c := &g.credentials
	return !g.call.Request.Has("Security-Client") && (c.Username == "" || c.Nonce != "" || c.Uses(digest.MD5) || c.Uses(digest.SHA256))
}

func (g *registering) fetchVector(scheme hss.Scheme, resync *hss.Resync, then func(hss.Vector)) {
	if g.systems.HSS == nil {
		g.fail(g.user.public, hss.ErrUnavailable, 403)
		return
	}
	request := hss.Authentication{User: g.asked(), Server: g.host.URI(name), Scheme: scheme, Resync: resync}
	g.noteMove(g.user, func() {
		g.systems.HSS.Authenticate(request, wait(g.task, func(vector hss.Vector, err error) {
			if err != nil {
				g.failByHSS(err, g.askByMAR)
			} else {
				then(vector)
			}
		}))
	})
}

// resynchronise handles a SIM that has refused our sequence number (RFC 3310 §3.4).
func (g *registering) resynchronise() {
	var resync hss.Resync
	nonce, _ := base64.StdEncoding.DecodeString(g.credentials.Nonce)
	auts, _ := base64.StdEncoding.DecodeString(g.credentials.AUTS)
	if copy(resync.RAND[:], nonce) != len(resync.RAND) || copy(resync.AUTS[:], auts) != len(auts) || len(auts) != len(resync.AUTS) {
		g.conclude("", false)
		return
	}
	g.fetchVector(hss.AKA, &resync, g.offer)
}

func (g *registering) offer(vector hss.Vector) {
	if aka := vector.AKA; aka != nil {
		nonce := base64.StdEncoding.EncodeToString(slices.Concat(aka.RAND[:], aka.AUTN[:]))
		keys := `, ck="` + hex.EncodeToString(aka.CK[:]) + `", ik="` + hex.EncodeToString(aka.IK[:]) + `"`
		g.issue(nonce, challenge{Public: g.user.public, Private: g.private(), Expected: aka.XRES, Server: g.host.URI(name)}, digest.Challenge(g.routing.Network.Domain, nonce, digest.AKA)+keys)
		return
	}
	var algorithms []string
	for _, algorithm := range [...]string{digest.MD5, digest.SHA256} {
		if secretIn(vector, algorithm == digest.SHA256) != "" {
			algorithms = append(algorithms, algorithm)
		}
	}
	g.offerDigest(cmp.Or(vector.Digest.Realm, g.routing.Network.Domain), algorithms...)
}

// offerDigest offers the algorithm that the handset has named, or else the first. Many handsets give up on
// a challenge that so much as mentions one that they lack.
func (g *registering) offerDigest(realm string, algorithms ...string) {
	nonce := g.host.NewID()
	algorithm := algorithms[max(slices.IndexFunc(algorithms, g.credentials.Uses), 0)]
	g.issue(nonce, challenge{Public: g.user.public}, digest.Challenge(realm, nonce, algorithm))
}

func (g *registering) issue(nonce string, remembered challenge, line string) {
	if g.password(g.user) == "" {
		remembered.Purpose = g.purpose()
	}
	entry := store.Entry{Name: challengeEntry, Value: outside.Encode(remembered), TTL: nonceLifetime}
	g.systems.Store.Apply(store.Change{Key: nonceKey(nonce), Put: []store.Entry{entry}}, wait(g.task, func(_ []store.Entry, err error) {
		if err != nil {
			g.fail(g.user.public, err, 403)
			return
		}
		reason := noCredentials
		if g.stale {
			line, reason = line+", stale=true", usedNonce
		}
		g.report(challenged, reason, g.user.resource())
		response := g.call.Response(401, "Unauthorized")
		response.Append(message.WWWAuthenticate, line)
		g.call.Respond(response)
	}))
}

// bind applies a REGISTER whose sender has proved their private identity, if the public one is theirs too.
func (g *registering) bind(server string) {
	u := g.user
	addsNothing := g.onlyRemoves() || len(g.wanted) == 0
	if g.password(u) != "" || addsNothing && u.isRegistered() && isOwner(g.private(), u.subscription) {
		g.save()
		return
	}
	request := hss.Assignment{User: g.asked(), Server: server, Type: hss.Registration}
	if u.isRegistered() {
		request.Type = hss.Reregistration
	} else if addsNothing {
		request.Type = hss.NoAssignment
	}
	g.assign(u, request, func(err error) {
		switch {
		case request.Type == hss.NoAssignment && !u.isRegistered() && (err == nil || errors.Is(err, hss.ErrBadProfile)):
			g.save() // there is nothing to remove or to show
		case err != nil:
			g.failByHSS(err, g.askByUAR)
		case len(u.identities) == 0 && g.purpose() == "":
			g.refuse(userBarred, 403, "Forbidden")
		case len(u.identities) == 0:
			u.identities = []string{u.public}
			g.save()
		default:
			g.save()
		}
	})
}
