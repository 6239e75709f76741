package scscf_test

import (
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

func TestAnEmergencyCallFromAPCSCFGoesOnWhenItsCallerCannotBeChecked(t *testing.T) {
	identity := "P-Asserted-Identity: <" + sip(carol) + ">"
	for name, c := range map[string]struct {
		identity string
		prepare  func(*fixture)
	}{
		"the store is down":           {identity, func(f *fixture) { f.Store.Down = true }},
		"the registration has lapsed": {identity, func(f *fixture) { f.Wait(2 * time.Hour) }},
		"it names another user":       {"P-Asserted-Identity: <" + sip(bob) + ">", func(*fixture) {}},
		"it names nobody":             {"Subject: help", func(*fixture) {}},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, network())
			phone, roamer := f.behind(pcscfAddress), f.behind(partnerAddress, `P-Visited-Network-ID: "ims.partner.example"`)
			c.prepare(f)
			for _, target := range []string{"tel:999", "urn:service:sos"} {
				_, _, invite := phone.Connect(target, f.gateway, originating, c.identity)
				invite.With("P-Asserted-Identity")
				roamer.ExpectFailure(roamer.Invite(target, originating, c.identity), "380")
			}
		})
	}
}

func TestAServersEmergencyCallGoesOnWithTheStoreDown(t *testing.T) {
	f := registered(t)
	f.Store.Down = true
	_, _, invite := f.first.Connect("tel:112", f.gateway, originating, "P-Asserted-Identity: <"+sip(alice)+">")
	invite.With("P-Asserted-Identity", "<"+sip(alice)+">")
}

// registerForEmergency registers Carol's device over its emergency bearer.
func (f *fixture) registerForEmergency() *siptest.Phone {
	phone := f.Phone(carol, "198.51.100.4:5060")
	phone.Register("Contact: <sip:198.51.100.4:5060;sos>;expires=120" + device)
	return phone
}

const device = `;+sip.instance="<urn:gsma:imei:90420156-025763-0>"`

func TestAnEmergencyRegistrationStandsBesideTheOrdinaryOne(t *testing.T) {
	f := registered(t)
	ordinary := f.Phone(carol, "198.51.100.3:5060")
	ordinary.Register("Contact: <sip:198.51.100.3:5060>" + device)
	f.registerForEmergency()
	f.Wait(5 * time.Minute)
	f.alice.Connect(sip(carol), ordinary.Party)
}

func TestADeviceWithOnlyAnEmergencyRegistrationCanBeCalledBack(t *testing.T) {
	f := registered(t)
	f.gateway.Connect(sip(carol), f.registerForEmergency().Party)
}

func TestAnEmergencyContactGetsOnlyCallbacks(t *testing.T) {
	f := registered(t)
	sos := f.registerForEmergency()
	f.alice.ExpectFailure(f.alice.Invite(sip(carol), "Priority: psap-callback"), "480")
	f.ipx.Request("MESSAGE", sip(carol))
	f.ipx.Expect("480")

	ordinary := f.devices(device)[0]
	f.alice.Connect(sip(carol), ordinary.Party)
	f.gateway.Connect(sip(carol), ordinary.Party)
	sos.ExpectNothing()
	f.gateway.Invite(sip(carol), "Priority: psap-callback")
	sos.Expect("INVITE").With("Priority", "psap-callback")
	ordinary.Expect("INVITE")
}

func TestAnEmergencyRegistrationCountsForACallbacksServicesAlone(t *testing.T) {
	f := registered(t, `{priority: 1, when: {methods: [INVITE], sessionCases: [TerminatingRegistered]}, server: {peerRef: first}}`,
		`{priority: 2, when: {methods: [INVITE], sessionCases: [TerminatingUnregistered]}, server: {peerRef: second}}`)
	sos := f.registerForEmergency()
	f.alice.Invite(sip(carol))
	f.second.Expect("INVITE").Containing("regstate=unreg")
	f.gateway.Invite(sip(carol))
	f.first.HandBack(f.first.Expect("INVITE").Containing("regstate=reg"), sip(carol))
	sos.Expect("INVITE")
}

func TestAnEmergencyRegistrationMakesOnlyEmergencyCalls(t *testing.T) {
	f, identity := registered(t), "P-Asserted-Identity: <"+sip(carol)+">"
	pcscf := f.behind(pcscfAddress, "Contact: <sip:192.168.0.2;sos>")
	pcscf.ExpectFailure(pcscf.Invite(landline, originating, identity), "403")
	_, _, invite := pcscf.Connect("tel:999", f.gateway, originating, identity)
	invite.Containing(identity)
}
