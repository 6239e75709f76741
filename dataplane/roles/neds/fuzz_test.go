package neds

import (
	"math"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// FuzzARetryIsKnownWhenItComesBack checks that no history which a call brings can hide our own entry, which
// is what keeps the call from looping.
func FuzzARetryIsKnownWhenItComesBack(f *testing.F) {
	const number, domain = "+447700900101", "ims.example"
	subscriber := ims.PhoneURI(number, domain)
	routing, err := snapshot.New(snapshot.Config{Network: snapshot.Network{Domain: domain, DialPlan: snapshot.DialPlan{CountryCode: "44"}}})
	if err != nil {
		f.Fatal(err)
	}
	f.Add("<tel:+15550100?Reason=SIP%3Bcause%3D503>;index=1, <"+subscriber+";cause=302>;index=1.1;mp=1", `<tel:+15550100>;reason="unavailable";counter=2`)
	f.Add("<"+subscriber+">;index=1", "<"+subscriber+">;reason=unavailable")
	f.Add(`"open <tel:1>;index=1`, `"open <tel:1>;counter=-1`)
	f.Fuzz(func(t *testing.T, historyInfo, diverted string) {
		arrived, fault := message.Parse([]byte("INVITE " + subscriber + " SIP/2.0\r\nVia: SIP/2.0/UDP a;branch=z9hG4bK1\r\nFrom: <tel:1>;tag=1\r\nTo: <tel:2>\r\n" +
			"Call-ID: c\r\nCSeq: 1 INVITE\r\nHistory-Info: " + historyInfo + "\r\nDiversion: " + diverted + "\r\n\r\n"))
		if fault != nil {
			return
		}
		before := readHistory(arrived, number, routing)
		for _, header := range []snapshot.RedirectionHeader{snapshot.HistoryInfo, snapshot.Diversion} {
			if header == snapshot.Diversion && before.historyCount-before.diversionCount >= 99 {
				continue // a policy's cap is lower than a counter's
			}
			retry := arrived.Clone()
			before.redirect(retry, ims.PrefixedURI("996", number, domain), subscriber, 408, &snapshot.SelectionPolicy{Redirection: header, MaxRedirections: math.MaxInt})
			returned, _ := message.Parse(retry.AppendTo(nil))
			if readHistory(returned, number, routing).arrival() != exhausted {
				t.Errorf("this retry is not known:\n%s", retry)
			}
		}
	})
}
