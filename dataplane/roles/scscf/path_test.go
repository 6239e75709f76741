package scscf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const secondPCSCF = "10.0.0.43:5060"

// withTwoPCSCFs gives a peer a second endpoint, which also has a name.
func withTwoPCSCFs(t *testing.T, address string) *fixture {
	t.Helper()
	w, endpoint := siptest.Empty(t), `{uri: "sip:`+address+`"}`
	w.Name(transport.Query{Host: "second.partner.example", Port: 5060}, time.Hour, secondPCSCF)
	f := setUpIn(w, strings.Replace(network(), endpoint, endpoint+`, {uri: "sip:`+secondPCSCF+`"}`, 1))
	f.alice.Register()
	return f
}

// resolve sends Carol a request that has time to wait for DNS.
func (f *fixture) resolve(pcscf *siptest.Party) {
	f.T.Helper()
	f.alice.Request("OPTIONS", sip(carol))
	f.Wait(100 * time.Millisecond)
	pcscf.Reply(pcscf.Expect("OPTIONS"), 200)
	f.alice.Expect("200")
}

func TestPathIsFollowedToTheOnePCSCFThatItNames(t *testing.T) {
	for _, peer := range []string{partnerAddress, pcscfAddress} {
		for name, path := range map[string][]string{
			"an address":    {"<sip:term@" + secondPCSCF + ";lr>"},
			"no port":       {"<sip:10.0.0.43;lr>"},
			"a name":        {"<sip:term@Second.Partner.example:5060;lr>"},
			"an edge proxy": {"<sip:term@" + secondPCSCF + ";lr>", "<sip:edge.invalid;lr;ob>"},
		} {
			t.Run(peer+" "+name, func(t *testing.T) {
				f := withTwoPCSCFs(t, peer)
				other, pcscf := f.Party(peer), f.Phone(carol, secondPCSCF)
				pcscf.Register("Path: " + strings.Join(path, ", "))
				f.resolve(pcscf.Party)
				for range 12 {
					_, _, invite := f.alice.Connect(sip(carol), pcscf.Party)
					invite.With("Route", path...)
					f.alice.Request("MESSAGE", sip(carol))
					pcscf.Reply(pcscf.Expect("MESSAGE").With("Route", path...), 200)
					f.alice.Expect("200")
					pcscf.Request("SUBSCRIBE", sip(carol), originating, "Event: reg", "Expires: 0",
						"P-Asserted-Identity: <"+sip(carol)+">", "Record-Route: "+strings.Join(path, ", "))
					pcscf.Expect("200")
					pcscf.Reply(pcscf.Expect("NOTIFY").With("Route", path...), 200)
				}
				other.ExpectNothing()
			})
		}
	}
}

func TestARouteBehindAPartnersBorderIsReachedThroughIt(t *testing.T) {
	for _, hidden := range []string{"<sip:pcscf.hidden.example;lr>", "<sip:192.168.7.7;lr>", "<sip:" + gatewayAddress + ";lr>"} {
		f := registered(t)
		border := f.Phone(carol, partnerAddress)
		border.Register("Path: " + hidden)
		f.resolve(border.Party)
		_, _, invite := f.alice.Connect(sip(carol), border.Party)
		invite.With("Route", hidden)
		border.Request("SUBSCRIBE", sip(carol), originating, "Event: reg", "P-Asserted-Identity: <"+sip(carol)+">", "Record-Route: "+hidden)
		border.Expect("200")
		border.Expect("NOTIFY").With("Route", hidden)
	}
}

func TestAPartnersPathCannotLeadIntoOurOwnRouter(t *testing.T) {
	f := registered(t)
	border := f.Phone(carol, partnerAddress)
	border.Register("Path: <sip:scscf@10.0.0.1;lr;orig>")
	f.alice.Connect(sip(carol), border.Party)
}

func TestAPartnerCannotSayThatItsRoamerIsAtHome(t *testing.T) {
	for _, claim := range []string{"P-Visited-Network-ID: IMS.home.example", "P-Visited-Network-ID:"} {
		f := registered(t)
		roamer := f.behind(partnerAddress, claim)
		roamer.ExpectFailure(roamer.Invite("tel:999", originating, "P-Asserted-Identity: <"+sip(carol)+">"), "380")
	}
}
