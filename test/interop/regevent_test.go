//go:build interop

package interop

import (
	"testing"

	"github.com/tandem-ims/tandem/dataplane/hss"
)

const handsetFeatures = `;+sip.instance="<urn:gsma:imei:35000000-000000-0>";q=1.0;+g.3gpp.smsip;video` +
	`;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"`

// Kamailio takes the P-CSCF's word for who is calling, so only its NOTIFY can stop a phone that it has deregistered.
func TestAPhoneThatKamailioDeregistersLosesItsRights(t *testing.T) {
	for name, features := range map[string]string{"softphone": "", "handset": handsetFeatures} {
		t.Run(name, func(t *testing.T) {
			subscriber := hssSubscriber("+447700900101", "")
			packets := startCapture(t)
			startRouter(t, guideText(t, "tandem.yaml"), routerIP)
			database := startKamailioSCSCF(t, subscriber)
			phone := &sippPhone{t: t, number: "+447700900101", ip: phoneIP, pcscf: routerIP, features: features}
			const rounds = 2
			gateway := sippServer(t, "callee", gatewayIP, rounds)
			for round := range rounds {
				phone.register(600)
				packets.awaitAnswers("NOTIFY", 2*round+1)
				phone.register(600)
				packets.awaitAnswers("SUBSCRIBE", 2*round+2)
				phone.calls("+15550100")

				database.Deregister(subscriber.Private, hss.PermanentTermination, func(error) {}, subscriber.Public...)
				packets.awaitAnswers("NOTIFY", 2*round+2)
				phone.isRefused("+15550101", 403)
			}
			gateway.Succeeds()
			packets.expect(0, `sip.CSeq.method in {"SUBSCRIBE", "NOTIFY"} && sip.Status-Code >= 300`)
		})
	}
}
