// Package hss_test runs registrations and calls beside the stand-in's imitations of Open5GS's HSS and of PyHSS, or
// beside a real one. docs/hss.md says how to set that up.
package hss_test

import (
	"encoding/base64"
	"encoding/hex"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/standin/milenage"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	testDomain = "ims.mnc001.mcc001.3gppnetwork.org"
	k, opc     = "465b5ce8b199b49faa5f0a2ee238a6bc", "e8ed289deba952e4283b54e88e6183ca"

	voicemailAddress = "127.0.0.77:5077"
	toVoicemail      = `<ApplicationServer><ServerName>sip:` + voicemailAddress + `</ServerName><DefaultHandling>0</DefaultHandling></ApplicationServer>`
	whenUnregistered = `<InitialFilterCriteria><Priority>40</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>
		<SPT><Group>0</Group><Method>INVITE</Method></SPT><SPT><Group>0</Group><SessionCase>2</SessionCase></SPT></TriggerPoint>` + toVoicemail + `</InitialFilterCriteria>`
	// toNowhere stands for the example servers in the template that PyHSS is shipped with.
	toNowhere = `<InitialFilterCriteria><Priority>30</Priority><ApplicationServer><ServerName>sip:absent.` + testDomain + `</ServerName></ApplicationServer></InitialFilterCriteria>`
	// onSDPLine is how Open5GS writes a trigger on a line of SDP.
	onSDPLine = `<InitialFilterCriteria><Priority>5</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>
		<SPT><ConditionNegated>0</ConditionNegated><Group>0</Group><Extension></Extension></SPT></TriggerPoint>` + toVoicemail + `</InitialFilterCriteria>`
)

type subscriber struct{ imsi, number string }

var (
	alice = subscriber{"001010000000101", "+447700900101"}
	bob   = subscriber{"001010000000102", "+447700900102"}
	// In Open5GS, carol has a criterion on a line of SDP.
	carol = subscriber{"001010000000103", "+447700900103"}
	nora  = subscriber{"001010000000104", "+4790000104"}
	// vera has voicemail.
	vera = subscriber{"001010000000105", "+447700900105"}
	// In Open5GS, tom has Vera's criterion twice.
	tom = subscriber{"001010000000106", "+447700900106"}

	keys = milenage.Keys{K: fromHex(k), OPc: fromHex(opc)}
)

func fromHex(text string) [16]byte {
	decoded, _ := hex.DecodeString(text)
	return [16]byte(decoded)
}

var (
	open5GS = labhss.Settings{Personality: labhss.Open5GS, Realm: "localdomain", Peers: []string{"*." + testDomain}}
	pyHSS   = labhss.Settings{Personality: labhss.PyHSS, Realm: "epc.mnc001.mcc001.3gppnetwork.org", Pool: "scscf." + testDomain}
	// pyHSS102 is the release that docker_open5gs pins, with its settings.
	pyHSS102 = labhss.Settings{Personality: labhss.PyHSS, Realm: testDomain, Pool: "sip:scscf." + testDomain + ":6060", Release102: true}

	// These are the two HSSs as they are shipped, and as docker_open5gs sets them up.
	direct = map[string]labhss.Settings{
		"Open5GS": open5GS, "Open5GS in docker": {Personality: labhss.Open5GS, Realm: pyHSS.Realm, Peers: open5GS.Peers},
		"PyHSS": pyHSS, "PyHSS in docker": {Personality: labhss.PyHSS, Realm: testDomain, Pool: "sip:scscf." + testDomain + ":6060"},
		"PyHSS 1.0.2": pyHSS102,
	}
)

// database is a running HSS that has been asked nothing yet.
type database struct {
	labhss.Settings
	address string
	// lab is nil for a real one.
	lab *labhss.HSS
}

// beside runs a test beside each HSS, or each of some personalities. TANDEM_HSS puts a real one in their place.
func beside(t *testing.T, test func(*testing.T, database), only ...labhss.Personality) {
	t.Helper()
	if personality, address, isReal := strings.Cut(os.Getenv("TANDEM_HSS"), "@"); isReal {
		d := database{Settings: labhss.Settings{Personality: labhss.Personality(personality)}, address: address}
		if d.Personality != labhss.Open5GS && d.Personality != labhss.PyHSS {
			t.Fatalf("TANDEM_HSS must start with %s@ or %s@", labhss.Open5GS, labhss.PyHSS)
		}
		if only != nil && !slices.Contains(only, d.Personality) {
			t.Skipf("this is not about %s", personality)
		}
		if output, err := exec.Command("sh", "-c", os.Getenv("TANDEM_HSS_RESTART")).CombinedOutput(); err != nil {
			t.Fatalf("TANDEM_HSS_RESTART: %v: %s", err, output)
		}
		d.Release102 = d.Personality == labhss.PyHSS && d.keepsThePlus(t)
		test(t, d)
		return
	}
	besideImitations(t, test, only...)
}

// besideImitations is for a test that changes the HSS's subscribers.
func besideImitations(t *testing.T, test func(*testing.T, database), only ...labhss.Personality) {
	t.Helper()
	for name, settings := range direct {
		if only == nil || slices.Contains(only, settings.Personality) {
			t.Run(name, func(t *testing.T) { test(t, imitate(t, settings)) })
		}
	}
}

// alsoBehindAnAgent is beside, and then the same with imitations that cannot be told by their capabilities.
func alsoBehindAnAgent(t *testing.T, test func(*testing.T, database), only ...labhss.Personality) {
	t.Helper()
	beside(t, test, only...)
	for _, settings := range []labhss.Settings{open5GS, pyHSS} {
		settings.BehindAgent = true
		if only == nil || slices.Contains(only, settings.Personality) {
			t.Run(string(settings.Personality)+" behind an agent", func(t *testing.T) { test(t, imitate(t, settings)) })
		}
	}
}

func (s subscriber) private() string { return s.imsi + "@" + testDomain }

func newImitation(settings labhss.Settings) *labhss.HSS {
	var subscribers []labhss.Subscriber
	for _, s := range []subscriber{alice, bob, carol, nora, vera, tom} {
		record := labhss.Subscriber{Private: s.private(), Public: []string{"tel:" + s.number}, SIM: &keys}
		switch {
		case s == vera:
			record.Criteria = whenUnregistered
		case s == carol && settings.Personality == labhss.Open5GS:
			record.Criteria = onSDPLine
		case s == tom && settings.Personality == labhss.Open5GS:
			record.Criteria = whenUnregistered + whenUnregistered
		}
		if settings.Pool == pyHSS.Pool {
			record.Criteria += toNowhere
		}
		subscribers = append(subscribers, record)
	}
	return labhss.New(testDomain, clock.System(), subscribers...).Imitate(settings)
}

func imitate(t *testing.T, settings labhss.Settings) database {
	t.Helper()
	lab := newImitation(settings)
	server, err := lab.Listen("127.0.0.1:0")
	kubetest.Must(t, err)
	t.Cleanup(server.Close)
	return database{settings, server.Address(), lab}
}

// firstAKA is what a handset says before it has been challenged.
func firstAKA(account sim.Account) string {
	return `Digest username="` + account.Username + `", realm="` + account.Domain + `", nonce="", uri="sip:` + account.Domain + `", response="", algorithm=AKAv1-MD5`
}

// readChallenge does what a SIM would. It returns RAND and the sequence number, and whether the challenge is AKA's.
func readChallenge(t *testing.T, challenge *message.Message) (rand [16]byte, sequence uint64, isAKA bool) {
	t.Helper()
	line := challenge.Get(message.WWWAuthenticate)
	if !strings.Contains(line, "AKAv1-MD5") {
		return rand, 0, false
	}
	_, encoded, _ := strings.Cut(line, `nonce="`)
	encoded, _, _ = strings.Cut(encoded, `"`)
	nonce, err := base64.StdEncoding.DecodeString(encoded)
	kubetest.Must(t, err)
	sequence, genuine := keys.CheckAUTN([16]byte(nonce), [16]byte(nonce[16:]))
	if !genuine {
		t.Fatal("the network did not prove itself")
	}
	return [16]byte(nonce), sequence, true
}

// answer returns a REGISTER again with the answer to its challenge. Only an account with no password has a SIM.
func answer(t *testing.T, account sim.Account, register, challenge *message.Message) *message.Message {
	t.Helper()
	rand, _, isAKA := readChallenge(t, challenge)
	if isAKA != (account.Password == "") {
		t.Fatalf("%s cannot answer %s", account.Username, challenge.Get(message.WWWAuthenticate))
	}
	if isAKA {
		result, _, _ := keys.Response(rand)
		account.Password, challenge = string(result[:]), challenge.Clone()
		challenge.Set(message.WWWAuthenticate, strings.Replace(challenge.Get(message.WWWAuthenticate), "AKAv1-", "", 1))
	}
	again, err := account.Answer(register, challenge)
	kubetest.Must(t, err)
	if isAKA {
		again.Set(message.Authorization, strings.Replace(again.Get(message.Authorization), "algorithm=MD5", "algorithm=AKAv1-MD5", 1))
	}
	return again
}
