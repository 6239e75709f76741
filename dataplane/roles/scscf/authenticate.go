package scscf

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/digest"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/message"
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
}

// password returns the user's password from their profile's Secret, or "".
func (t task) password(u *user) string {
	return digest.Password(t.systems.Secrets, u.listed.Profile, t.idOf(u.public))
}

func (g *registering) authenticate() {
	switch {
	case g.user.listed.Barred:
		g.refuse("barred", 403, "Forbidden")
	case g.password(g.user) == "" && g.systems.HSS == nil:
		g.refuse("unknown_user", 403, "Forbidden")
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
	case issued.Expected != nil && c.AUTS != "":
		g.resynchronise()
	case issued.Expected != nil:
		g.conclude(c.Username == issued.Private && c.Prove(c.Hash(c.Username, c.Realm, string(issued.Expected))))
	case password != "":
		g.conclude(c.ProvePassword(g.idOf(g.user.public), g.routing.Network.Domain, password))
	default:
		g.fetchVector(hss.Digest, nil, func(vector hss.Vector) {
			g.conclude(c.Prove(secretIn(vector, c.Uses(digest.SHA256))))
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

func (g *registering) conclude(proven bool) {
	if proven {
		g.bind()
		return
	}
	g.host.Log().Info("refused a registration with the wrong credentials", "user", ims.Masked(g.user.public))
	g.refuse("wrong_credentials", 403, "Forbidden")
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
	scheme := hss.AnyScheme
	if g.credentials.Uses(digest.AKA) {
		scheme = hss.AKA
	}
	if g.call.IsFrom(snapshot.ICSCF) {
		g.fetchVector(scheme, nil, g.offer)
		return
	}
	request := hss.Authorization{
		User: hss.User{Private: g.private(), Public: g.user.public}, VisitedNetwork: g.visited(), Deregistering: g.onlyRemoves(),
	}
	g.systems.HSS.Authorize(request, wait(g.task, func(location hss.Location, err error) {
		if err != nil {
			g.fail(g.user.public, err, 403)
		} else if !g.handOver(g.call.Request, location, "") {
			g.fetchVector(scheme, nil, g.offer)
		}
	}))
}

func (g *registering) fetchVector(scheme hss.Scheme, resync *hss.Resync, then func(hss.Vector)) {
	if g.systems.HSS == nil {
		g.fail(g.user.public, hss.ErrUnavailable, 403)
		return
	}
	request := hss.Authentication{User: hss.User{Private: g.private(), Public: g.user.public}, Server: g.host.URI(name), Scheme: scheme, Resync: resync}
	g.systems.HSS.Authenticate(request, wait(g.task, func(vector hss.Vector, err error) {
		if err != nil {
			g.fail(g.user.public, err, 403)
		} else {
			then(vector)
		}
	}))
}

// resynchronise handles a SIM that has refused our sequence number (RFC 3310 §3.4).
func (g *registering) resynchronise() {
	var resync hss.Resync
	nonce, _ := base64.StdEncoding.DecodeString(g.credentials.Nonce)
	auts, _ := base64.StdEncoding.DecodeString(g.credentials.AUTS)
	if copy(resync.RAND[:], nonce) != len(resync.RAND) || copy(resync.AUTS[:], auts) != len(auts) || len(auts) != len(resync.AUTS) {
		g.conclude(false)
		return
	}
	g.fetchVector(hss.AKA, &resync, g.offer)
}

func (g *registering) offer(vector hss.Vector) {
	if aka := vector.AKA; aka != nil {
		nonce := base64.StdEncoding.EncodeToString(slices.Concat(aka.RAND[:], aka.AUTN[:]))
		keys := `, ck="` + hex.EncodeToString(aka.CK[:]) + `", ik="` + hex.EncodeToString(aka.IK[:]) + `"`
		g.issue(nonce, challenge{g.user.public, g.private(), aka.XRES}, digest.Challenge(g.routing.Network.Domain, nonce, digest.AKA)+keys)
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
	entry := store.Entry{Name: challengeEntry, Value: outside.Encode(remembered), TTL: nonceLifetime}
	g.systems.Store.Apply(store.Change{Key: nonceKey(nonce), Put: []store.Entry{entry}}, wait(g.task, func(_ []store.Entry, err error) {
		if err != nil {
			g.fail(g.user.public, err, 403)
			return
		}
		reason := "no_credentials"
		if g.stale {
			line, reason = line+", stale=true", "used_nonce"
		}
		g.report("challenged", reason, g.user.resource())
		response := g.call.Response(401, "Unauthorized")
		response.Append(message.WWWAuthenticate, line)
		g.call.Respond(response)
	}))
}

// bind applies a REGISTER whose sender has proved who they are.
func (g *registering) bind() {
	u := g.user
	if g.password(u) != "" || g.onlyRemoves() || len(g.wanted) == 0 {
		g.save()
		return
	}
	kind := hss.Registration
	if u.isRegistered() {
		kind = hss.Reregistration
	}
	g.assign(u, g.private(), kind, func(err error) {
		switch {
		case err != nil:
			g.fail(u.public, err, 403)
		case len(u.identities) == 0:
			g.refuse("barred", 403, "Forbidden")
		default:
			g.save()
		}
	})
}
