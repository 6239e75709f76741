//go:build interop

package hss_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
)

func portOf(address string) string { return address[strings.LastIndexByte(address, ':')+1:] }

func listen(t *testing.T, lab *labhss.HSS) string {
	server := must(lab.Listen("127.0.0.1:0"))
	t.Cleanup(server.Close)
	return server.Address()
}

func openTapped(t *testing.T, traffic *wiretest.DiameterTap, address, ownRealm string) *hss.Client {
	config := snapshot.HSS{Addresses: []string{address}, Realm: realm, OriginRealm: ownRealm, Timeout: 10 * time.Second, WatchdogInterval: time.Second}
	return openWith(t, config, hss.Process{Name: "core-0", Dial: traffic.Dial, Handler: &registrar{}})
}

// useEveryCommand also covers each kind of vector, and a refusal.
func useEveryCommand(t *testing.T, lab *labhss.HSS, client hss.HSS) {
	read := func(item hss.Item) error {
		return failure(await(client.Read, hss.Query{Public: "tel:+44770090010", Items: []hss.Item{item}}))
	}
	err := errors.Join(
		failure(await(client.Authorize, hss.Authorization{User: alice, Emergency: true})),
		failure(await(client.Authenticate, hss.Authentication{User: alice, Server: scscf, Scheme: hss.Digest})),
		failure(await(client.Authenticate, hss.Authentication{User: bob, Server: scscf, Resync: &hss.Resync{AUTS: sim.AUTS([16]byte{}, 64)}})),
		register(client, alice), failure(await(client.Locate, hss.Search{Public: alice.Public, Originating: true})),
		read(hss.IMSUserState), read(hss.CSUserState), read(hss.TADSInformation), read(hss.CSRN), push(lab, alice), terminate(lab, alice))
	if unknown := register(client, hss.User{Public: "sip:eve@" + realm}); err != nil || !errors.Is(unknown, hss.ErrUnknownUser) {
		t.Fatal(err, unknown)
	}
}

func TestTsharkDecodesEveryMessage(t *testing.T) {
	lab, traffic := newLab(), &wiretest.DiameterTap{}
	client := openTapped(t, traffic, listen(t, lab), realm)
	useEveryCommand(t, lab, client)
	traffic.AwaitWatchdog(t)
	client.Close()

	count := traffic.Decode(t)
	// Wireshark 4.0 is older than the attributes for SHA-256.
	if bad := count(`!diameter || _ws.malformed || _ws.expert.severity >= warning && !($avp.code == 663)`); bad > 0 {
		t.Errorf("tshark finds fault with %d packets", bad)
	}
	for _, filter := range []string{
		`$cmd.code == 257 && $flags.request == 1 && $Host-IP-Address.IPv4 == 127.0.0.1 && $Auth-Application-Id == 16777217 && $Origin-Host == "core-0.` + realm + `"`,
		`$cmd.code == 280 && $Result-Code == 2001`,
		`$cmd.code == 282 && $Result-Code == 2001`,
		`$cmd.code == 300 && $applicationId == 16777216 && $Visited-Network-Identifier && $UAR-Flags == 1 && $User-Name == "` + alice.Private + `"`,
		`$cmd.code == 300 && $Experimental-Result-Code == 2001`,
		`$cmd.code == 303 && $Digest-Realm == "` + realm + `" && $Digest-HA1 && $Digest-Qop == "auth"`,
		`$cmd.code == 303 && len($3GPP-SIP-Authorization) == 30 && $Server-Name == "` + scscf + `"`,
		`$cmd.code == 303 && len($3GPP-SIP-Authenticate) == 32 && $Confidentiality-Key && $Integrity-Key`,
		`$cmd.code == 301 && $Server-Assignment-Type == 1 && $User-Data-Already-Available == 0 && $Public-Identity == "` + alice.Public + `"`,
		`$cmd.code == 301 && $Cx-User-Data && xml`,
		`$cmd.code == 302 && $Originating-Request == 0`,
		`$cmd.code == 304 && $Reason-Code == 2 && $Destination-Host`,
		`$cmd.code == 305 && $Cx-User-Data`,
		`$cmd.code == 306 && $applicationId == 16777217 && $Data-Reference == 15 && $Requested-Domain == 0 && e164.msisdn == "44770090010"`,
		`$cmd.code == 306 && $Sh-User-Data contains "<CSRN>447700900999<"`,
	} {
		if count(filter) == 0 {
			t.Errorf("no packet has %s", filter)
		}
	}
}

func TestThroughFreeDiameterAsARelay(t *testing.T) {
	lab, traffic := newLab(), &wiretest.DiameterTap{}
	relay := wiretest.DiameterRelay(t, "core-0.cscf.example", map[string]string{"hss." + realm: portOf(listen(t, lab))})
	client := openTapped(t, traffic, relay, "cscf.example")
	kubetest.Until(t, "the relay reaches the HSS", func() bool { return register(client, bob) == nil })
	traffic.AwaitWatchdog(t)
	useEveryCommand(t, lab, client)
}
