package pcscf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/token"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// These were written by version 1 of each format, for a handset that was registered and in two calls.
const (
	savedKey        = "the key of the saved samples"
	savedPath       = "Route: <sip:pcscf@10.0.0.1:5060;lr;flow=1kvcfaaagyyzwiakatqdauaaaahbrgju76vy7jicpgzb7gvjt>"
	savedStreamPath = "Route: <sip:pcscf@10.0.0.1:5060;lr;flow=1krbvaaigyyzwiakatqdauaaaahbrgb2s3axxdwnap2nnvcu6>"
	savedCallOut    = "<sip:pcscf@10.0.0.1:5060;lr;td=1d6bed6ba5ddbc2c4a7973090;tf=akvcfaaagyyzwiakatqdauaaaahbrg>"
	savedCallIn     = "<sip:pcscf@10.0.0.1:5060;lr;td=114976088ff28038c2c0172a2;tf=bkvcfaaagyyzwiakatqdauaaaahbrg>"
	savedStreamCall = "<sip:pcscf@10.0.0.1:5060;lr;td=131cd0e0008507de113914e6b;tf=akrbvaaigyyzwiakatqdauaaaahbrg>, " +
		"<sip:pcscf@10.0.0.1:5060;transport=tcp;lr;td=131cd0e0008507de113914e6b;tf=akrbvaaigyyzwiakatqdauaaaahbrg>"
)

var savedRecords = [][3]string{
	{"flow:core:UDP 198.51.100.1:40000", "sip:+447700900101@ims.home.example",
		`1{"identities":["sip:+447700900101@ims.home.example","tel:+447700900101"],"registered":"sip:+447700900101@ims.home.example",` +
			`"route":["\u003csip:orig@10.0.0.10:5060;lr\u003e"],"number":"+447700900101"}`},
	{"handset:core:+447700900101", "UDP 198.51.100.1:40000",
		`1{"flow":"VURQAAbGM2QBQJwGCgAAAcMT","contact":"sip:198.51.100.1:40000","registered":"sip:+447700900101@ims.home.example"}`},
}

func setUpSaved(t *testing.T) *fixture {
	t.Helper()
	f := setUp(t, withService)
	f.SetKeys(token.Keys{Current: []byte(savedKey)})
	for _, record := range savedRecords {
		f.Store.Apply(store.Change{Key: record[0], Put: []store.Entry{{Name: record[1], Value: []byte(record[2]), TTL: 10 * time.Minute}}}, nil)
	}
	return f
}

func exchangeSaved(from, to *siptest.Party, callID, route string, fromCaller bool) {
	tags := map[bool]string{true: "<sip:a@b>;tag=caller", false: "<sip:a@b>;tag=callee"}
	request := message.NewRequest("INFO", "sip:"+to.Listeners()[0].Address.String(), tags[fromCaller], tags[!fromCaller], callID, 2)
	request.Append("Route", route)
	from.Resend(request)
	to.Reply(to.Expect("INFO"), 200)
	from.Expect("200")
}

func TestRegistrationsOfVersion1StillWork(t *testing.T) {
	f := setUpSaved(t)
	_, gateways, invite := f.phone.Connect(landline, f.scscf)
	invite.With("Route", serviceRoute).With("P-Asserted-Identity", sipIdentity)
	f.scscf.Exchange(gateways, "BYE", f.phone.Party)
	f.scscf.Connect("sip:phone", f.phone.Party, savedPath)
	service := f.Party("10.0.0.30:5060")
	service.Connect("tel:"+alice, f.phone.Party)

	f.register(f.scscf)
	service.Connect("tel:"+alice, f.phone.Party)
	f.register(f.scscf, "Expires: 0")
	f.phone.ExpectFailure(f.phone.Invite(landline), "403")
}

func TestCallsOfVersion1GoOn(t *testing.T) {
	f := setUpSaved(t)
	exchangeSaved(f.phone.Party, f.scscf, "out", savedCallOut, true)
	exchangeSaved(f.scscf, f.phone.Party, "out", savedCallOut, false)
	exchangeSaved(f.scscf, f.phone.Party, "in", savedCallIn, true)
	exchangeSaved(f.phone.Party, f.scscf, "in", savedCallIn, false)
	exchangeSaved(f.scscf, f.Party("tcp://"+phoneAddress), "out", savedStreamCall, false)
}

func TestACallOfVersion1FollowsItsHandsetToAnotherReplica(t *testing.T) {
	f := setUpSaved(t)
	f.Run(withService, secondReplica).SetKeys(token.Keys{Current: []byte(savedKey)})
	f.JoinReplicas()
	f.phone.Router = address(secondReplica)
	f.register(f.scscf)
	request := message.NewRequest("BYE", "sip:phone", "<sip:a@b>;tag=callee", "<sip:a@b>;tag=caller", "out", 2)
	request.Append("Route", savedCallOut)
	f.scscf.Resend(request)
	if source := f.phone.Expect("BYE").Source(); source != secondReplica {
		t.Errorf("it came from %s", source)
	}
}

func TestAPathOfVersion1ToAConnectionLeadsOnlyThroughTheProcessThatWroteIt(t *testing.T) {
	f := setUpSaved(t)
	phone := f.Party("tcp://" + phoneAddress)
	f.scscf.ExpectFailure(f.scscf.Invite("sip:phone", savedStreamPath), "430")
	f.Run(strings.Replace(withService, "roles: [", "aliases: [10.0.0.1], roles: [", 1), secondReplica).SetKeys(token.Keys{Current: []byte(savedKey)})
	f.JoinReplicas()
	f.scscf.Router = address(secondReplica)
	f.scscf.Connect("sip:phone", phone, savedStreamPath)
}

func TestACallOfVersion1FollowsItsHandsetToANewConnection(t *testing.T) {
	f := setUpSaved(t)
	f.phone = f.Phone(alice, largeRequest)
	f.register(f.scscf)
	request := message.NewRequest("BYE", "sip:phone", "<"+landline+">;tag=callee", telIdentity+";tag=caller", "out", 2)
	request.Append("Route", savedStreamCall)
	f.scscf.Resend(request)
	f.phone.Reply(f.phone.Expect("BYE"), 200)
	f.scscf.Expect("200")
}

// These have version 2 of a dialog's ends, as the callee and the caller of one call were given them.
const (
	savedCalleesEntry = "<sip:pcscf@10.0.0.1:5060;lr;td=1fd14a5e38a806a1dc5b2a0a2;tf=akvcfaaagyyzwiakatqdauaaaahbrgatyvpfydqg5sbr47nvazcfhydddpmchbh4xp3j5ymskbma77i65oy>"
	savedCallersEntry = "<sip:pcscf@10.0.0.1:5060;lr;td=1ee264618dc366a10ef5340fe;tf=akvcfaaagyyzwiakatqdauaaaahbrgatqz63kbsekpqggg6yeocpzo7wt3qzeucyb76r525q>"
)

func TestCallsOfVersion2GoOn(t *testing.T) {
	f := setUpSaved(t)
	exchangeSaved(f.phone.Party, f.scscf, "out", savedCallersEntry, true)
	f.phone = f.Phone(alice, "203.0.113.9:40000")
	f.register(f.scscf)
	exchangeSaved(f.phone.Party, f.scscf, "out", savedCallersEntry, true)
	exchangeSaved(f.scscf, f.phone.Party, "out", savedCalleesEntry, false)

	request := message.NewRequest("INFO", "sip:"+gatewayAddress, "<sip:a@b>;tag=caller", "<sip:a@b>;tag=callee", "out", 3)
	request.Append("Route", savedCallersEntry)
	f.phone.Resend(request)
	f.phone.Expect("403")
}
