package hss_test

import (
	"context"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

// probe asks an HSS with no regard for its faults, so that the same tests hold an imitation to the real one.
type probe struct {
	t    *testing.T
	conn *diameter.Conn
}

const probeName = "sip:probe.example"

func (d database) dial(t *testing.T, host string) (*diameter.Conn, error) {
	socket, err := net.Dial("tcp", d.address)
	kubetest.Must(t, err)
	t.Cleanup(func() { socket.Close() })
	return diameter.Tandem(cx.Application, sh.Application).Connect(socket, diameter.Identity{Host: host, Realm: testDomain})
}

func (d database) probe(t *testing.T) probe {
	conn, err := d.dial(t, "probe."+testDomain)
	kubetest.Must(t, err)
	go func() { _ = conn.Serve(context.Background(), time.Minute, func(*diameter.Message) {}) }()
	return probe{t, conn}
}

// keepsThePlus tells a real PyHSS 1.0.2 from a later one. TestTheFaultsOfPyHSS holds it to that release's other faults.
func (d database) keepsThePlus(t *testing.T) bool {
	conn, err := d.dial(t, "release."+testDomain)
	kubetest.Must(t, err)
	defer conn.Close()
	go func() { _ = conn.Serve(context.Background(), time.Minute, func(*diameter.Message) {}) }()
	p := probe{t, conn}
	return p.ask(p.lir("tel:"+alice.number)).Result() == cx.UserUnknown
}

func (p probe) ask(request *diameter.Message) *diameter.Message {
	p.t.Helper()
	got, err := await(func(m *diameter.Message, done func(*diameter.Message, error)) { p.conn.Ask(m, 30*time.Second, done) }, request)
	kubetest.Must(p.t, err)
	return got
}

var identities = regexp.MustCompile(`(?s)<PublicIdentity>\s*(<BarringIndication>1)?.*?<Identity>(.*?)</Identity>`)

// expect checks an answer's result, and then its server name or the identities in its profile.
func (p probe) expect(result diameter.Result, want string, request *diameter.Message) *diameter.Message {
	p.t.Helper()
	got := p.ask(request)
	said := cx.ServerName.All(got.AVPs)
	for _, found := range identities.FindAllStringSubmatch(cx.UserData.In(got.AVPs), -1) {
		said = append(said, strings.Repeat("!", min(len(found[1]), 1))+found[2])
	}
	if text := strings.ReplaceAll(strings.Join(said, " "), testDomain, "home"); got.Result() != result || !regexp.MustCompile("^"+want+"$").MatchString(text) {
		p.t.Errorf("got %s %q, want %s %q", got.Result(), text, result, want)
	}
	return got
}

func (p probe) cx(command diameter.Command, user subscriber, public string, avps ...*diam.AVP) *diameter.Message {
	if user.imsi != "" {
		avps = append(avps, diameter.UserName.Of(user.imsi+"@"+testDomain))
	}
	return p.conn.Self.Request(cx.Application, command, p.conn.Peer.Realm, append(avps, cx.PublicIdentity.Of(public))...)
}

func (p probe) uar(user subscriber, public string, kind uint32) *diameter.Message {
	return p.cx(cx.UserAuthorization, user, public, cx.VisitedNetworkIdentifier.Of("visited"), cx.UserAuthorizationType.Of(kind))
}

func (p probe) mar(user subscriber, public, scheme string) *diameter.Message {
	return p.cx(cx.MultimediaAuth, user, public,
		cx.AuthDataItem.Of(cx.AuthenticationScheme.Of(scheme)), cx.NumberAuthItems.Of(1), cx.ServerName.Of(probeName))
}

func (p probe) sar(user subscriber, public string, kind uint32) *diameter.Message {
	return p.cx(cx.ServerAssignment, user, public,
		cx.ServerName.Of(probeName), cx.ServerAssignmentType.Of(kind), cx.UserDataAlreadyAvailable.Of(0))
}

func (p probe) lir(public string) *diameter.Message {
	return p.cx(cx.LocationInfo, subscriber{}, public)
}

func (p probe) udr(identity *diam.AVP) *diameter.Message {
	return p.conn.Self.Request(sh.Application, sh.UserDataCommand, p.conn.Peer.Realm, sh.UserIdentity.Of(identity), sh.DataReference.Of(11))
}

func TestTheFaultsOfOpen5GS(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		p, claimed := d.probe(t), "tel:"+bob.number
		for host, want := range map[string]diameter.Result{"stranger.example": diameter.UnknownPeer, p.conn.Self.Host: diameter.UnableToComply} {
			if _, err := d.dial(t, host); err == nil || !strings.Contains(err.Error(), want.String()) {
				t.Errorf("%s got %v, want %s", host, err, want)
			}
		}
		if !cx.IsOpen5GS(p.conn) {
			t.Errorf("%q is not recognised", p.conn.Product)
		}
		p.expect(diameter.UnableToDeliver, "", p.lir(claimed).Addressed(p.conn.Self.Host, home))
		p.expect(cx.ServerNameNotStored, "", p.lir("tel:447700900101"))
		p.expect(cx.UserUnknown, "", p.sar(subscriber{}, "tel:447700900101", 3))
		p.expect(cx.IdentitiesDontMatch, "", p.mar(alice, claimed, "Unknown"))
		p.expect(cx.UserUnknown, "", p.uar(subscriber{imsi: "001010000000199"}, claimed, 0))
		p.expect(cx.FirstRegistration, "", p.uar(alice, claimed, 0))
		p.expect(cx.SchemeNotSupported, "", p.mar(alice, claimed, "SIP Digest"))
		p.expect(diameter.Success, "", p.mar(alice, claimed, "Unknown"))
		p.expect(diameter.Success, `!tel:\+447700900102 sip:447700900101@visited tel:447700900101`, p.sar(alice, claimed, 1))
		p.expect(cx.SubsequentRegistration, probeName, p.uar(bob, claimed, 0))
		p.expect(cx.IdentitiesDontMatch, "", p.mar(bob, claimed, "Unknown"))
		p.expect(diameter.Success, "", p.sar(alice, claimed, 5))
		p.expect(diameter.Success, probeName, p.lir("tel:447700900101"))
		p.expect(cx.ServerNameNotStored, "", p.lir("tel:"+alice.number))
		p.expect(diameter.Success, "", p.sar(subscriber{}, "tel:447700900101", 3))

		byNumber := subscriber{imsi: alice.number[1:]}
		p.expect(cx.FirstRegistration, "", p.uar(byNumber, "sip:any", 0))
		p.expect(diameter.Success, "!sip:any", p.sar(byNumber, "sip:any", 2))
	}, labhss.Open5GS)
}

func TestTheFaultsOfPyHSS(t *testing.T) {
	beside(t, func(t *testing.T, d database) {
		const pool, bobsSet = `(scscf.home|sip:scscf.home:6060)`, "sip:447700900102@home tel:447700900102 sip:001010000000102@home"
		p, claimed := d.probe(t), "tel:"+bob.number
		if !p.conn.IsPyHSS() {
			t.Errorf("%q is not recognised", p.conn.Product)
		}
		byURI, afterAnothersSAR := diameter.Success, probeName
		if d.Release102 {
			p.expect(cx.UserUnknown, "", p.lir(claimed))
			p.expect(cx.AlreadyRegistered, "", p.sar(bob, claimed, 1))
			claimed = "tel:" + bob.number[1:]
			byURI, afterAnothersSAR = cx.UserUnknown, pool
		}
		p.expect(cx.FirstRegistration, pool, p.uar(alice, claimed, 0))
		p.expect(cx.UserUnknown, "", p.uar(subscriber{imsi: bob.number[1:]}, claimed, 0))
		p.expect(diameter.Success, pool, p.lir(claimed))
		p.expect(cx.UserUnknown, "", p.lir("tel:+447700900199"))
		p.expect(cx.AlreadyRegistered, "", p.sar(alice, "tel:+447700900199", 1))
		for asked, want := range map[string]string{"SIP Digest": "Digest-AKAv1-MD5", "Digest-MD5": "Digest-MD5"} {
			item := cx.AuthDataItem.In(p.expect(diameter.Success, "", p.mar(alice, claimed, asked)).AVPs)
			if got := cx.AuthenticationScheme.In(item); got != want || asked == want && cx.SIPAuthorization.In(item) != k {
				t.Errorf("%s was answered with %s", asked, got)
			}
		}
		for _, ending := range []*diameter.Message{p.uar(bob, claimed, 1), p.sar(bob, claimed, 0), p.sar(bob, claimed, 3)} {
			p.expect(diameter.Success, bobsSet, p.sar(alice, claimed, 1))
			p.expect(cx.SubsequentRegistration, probeName, p.uar(bob, claimed, 0))
			p.expect(diameter.Success, ".*", ending)
			p.expect(diameter.Success, pool, p.lir(claimed))
		}
		p.expect(diameter.Success, bobsSet, p.sar(bob, claimed, 1))
		p.expect(diameter.Success, bobsSet, p.cx(cx.ServerAssignment, bob, claimed, cx.ServerName.Of("sip:other.example"), cx.ServerAssignmentType.Of(0)))
		p.expect(diameter.Success, afterAnothersSAR, p.lir(claimed))
		p.expect(cx.UserUnknown, "", p.udr(cx.PublicIdentity.Of(claimed)))
		p.expect(cx.UserUnknown, "", p.udr(cx.PublicIdentity.Of(sip(bob.number))))
		p.expect(byURI, "", p.udr(cx.PublicIdentity.Of(sip(bob.number[1:]))))
		p.expect(diameter.Success, "", p.udr(sh.MSISDN.Of(sh.ToTBCD(bob.number))))
	}, labhss.PyHSS)
}
