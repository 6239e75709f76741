package hss_test

import (
	"context"
	"errors"
	"net"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

var otherHSS = diameter.Identity{Host: "other." + realm, Realm: realm}

func accept(socket net.Conn, self diameter.Identity) *diameter.Conn {
	return must(diameter.Tandem(cx.Application, sh.Application).Accept(socket, self, diameter.AdmitAny))
}

// answering is an HSS with one answer to everything.
func answering(result diameter.Result, avps ...*diam.AVP) func(context.Context, net.Conn) {
	return func(ctx context.Context, socket net.Conn) {
		conn := accept(socket, otherHSS)
		_ = conn.Serve(ctx, time.Hour, func(request *diameter.Message) { conn.Answer(request, result, avps...) })
	}
}

func TestOnlyAClearVerdictBlamesTheUser(t *testing.T) {
	for result, want := range map[diameter.Result]error{
		{Code: 5001}: hss.ErrUnavailable, {Code: 5004}: hss.ErrUnavailable, {Code: 5012}: hss.ErrUnavailable, {Code: 3004}: hss.ErrUnavailable,
		{}: hss.ErrUnavailable, {Code: 4181, Experimental: true}: hss.ErrUnavailable,
		{Code: 5003}: hss.ErrRefused, {Code: 5101, Experimental: true}: hss.ErrRefused, diameter.Success: hss.ErrBadProfile,
	} {
		synctest.Test(t, func(t *testing.T) {
			if err := register(connect(t, nil, answering(result)), alice); !errors.Is(err, want) {
				t.Errorf("%s gave %v, want %v", result, err, want)
			}
		})
	}
}

func TestVectorsAsOtherHSSsWriteThem(t *testing.T) {
	const secret = "0123456789abcdef"
	scheme, hash := cx.AuthenticationScheme.Of, cx.DigestHA1.Of
	digest := func(members ...*diam.AVP) diameter.AVPs {
		return diameter.AVPs{scheme("SIP Digest"), cx.DigestAuthenticate.Of(members...)}
	}
	for _, test := range []struct {
		item  diameter.AVPs
		want  *hss.DigestVector
		fault string
	}{
		{item: diameter.AVPs{scheme("Digest-MD5"), cx.SIPAuthorization.Of(secret)}, want: hss.DigestOf(alice.Private, realm, secret)},
		{item: digest(hash(secret)), want: &hss.DigestVector{Realm: realm, MD5: "30313233343536373839616263646566"}},
		{
			item: digest(cx.DigestRealm.Of("r"), cx.DigestAlgorithm.Of("sha-256"), hash(strings.Repeat("AB", 32))),
			want: &hss.DigestVector{Realm: "r", SHA256: strings.Repeat("ab", 32)},
		},
		{item: digest(hash(secret + "0")), fault: "no well-formed Digest-HA1"},
		{item: digest(hash(secret), cx.DigestRealm.Of("a\"\r\nX: y")), fault: "cannot be written in a header"},
		{item: diameter.AVPs{scheme("Digest-AKAv1-MD5"), cx.SIPAuthorization.Of(secret)}, fault: "RAND and AUTN have 0 bytes"},
		{item: diameter.AVPs{scheme("Digest-MD5")}, fault: "no credentials"},
		{fault: "no SIP-Auth-Data-Item"},
	} {
		synctest.Test(t, func(t *testing.T) {
			client := connect(t, nil, answering(diameter.Success, cx.AuthDataItem.Of(test.item...)))
			got, err := await(client.Authenticate, hss.Authentication{User: alice})
			if !reflect.DeepEqual(got.Digest, test.want) ||
				test.want == nil && (!errors.Is(err, hss.ErrBadProfile) || !strings.Contains(err.Error(), test.fault) || strings.Contains(err.Error(), secret)) {
				t.Errorf("got %#v (%v), want %#v %s", got.Digest, err, test.want, test.fault)
			}
		})
	}
}

func TestStateAsOtherHSSsWriteIt(t *testing.T) {
	for document, want := range map[string]*hss.State{
		"<sh:Sh-Data xmlns:sh='x'><Private>1</Private><Extension><TADSinformation>\n<IMSVoiceOverPSSessionSupport> 1 </IMSVoiceOverPSSessionSupport>" +
			"</TADSinformation></Extension><CSUserState>3</CSUserState><CSRN>+4412</CSRN></sh:Sh-Data>\x00": {VoiceOverPS: hss.Supported, CSRN: "+4412"},
		"": {}, "<Sh-Data>": nil, "<Sh-Data><CSRN>44@evil</CSRN></Sh-Data>": nil,
	} {
		synctest.Test(t, func(t *testing.T) {
			client := connect(t, nil, answering(diameter.Success, sh.UserData.Of(document)))
			got, err := await(client.Read, hss.Query{Public: alice.Public, Items: []hss.Item{hss.CSRN}})
			if want == nil && !errors.Is(err, hss.ErrBadProfile) || want != nil && (err != nil || got != *want) {
				t.Errorf("%q gave %+v (%v)", document, got, err)
			}
		})
	}
}

func TestAServerNameMustBeAURI(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := connect(t, nil, answering(diameter.Success, cx.ServerName.Of("sip:a>\r\nX: y")))
		if err := failure(await(client.Locate, hss.Search{Public: alice.Public})); !errors.Is(err, hss.ErrBadProfile) {
			t.Errorf("got %v", err)
		}
	})
}

func TestEveryRequestFromTheHSSIsAnswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		handler, conns := &registrar{}, make(chan *diameter.Conn)
		connect(t, handler, func(ctx context.Context, socket net.Conn) {
			conn := accept(socket, otherHSS)
			conns <- conn
			_ = conn.Serve(ctx, time.Hour, nil)
		})
		conn := <-conns
		expect := func(want diameter.Result, command diameter.Command, avps ...*diam.AVP) {
			ask := func(m *diameter.Message, done func(*diameter.Message, error)) { conn.Ask(m, timeout, done) }
			if got := must(await(ask, otherHSS.Request(cx.Application, command, realm, avps...))).Result(); got != want {
				t.Errorf("command %d got %s, want %s", command, got, want)
			}
		}
		expect(diameter.CommandUnsupported, 309)
		expect(diameter.MissingAVP, cx.RegistrationTermination)
		expect(diameter.Success, cx.PushProfile, diameter.UserName.Of("a"))
		expect(diameter.Success, cx.RegistrationTermination, diameter.UserName.Of("a"), cx.AssociatedIdentities.Of(diameter.UserName.Of("b")),
			cx.PublicIdentity.Of("sip:c@d"), cx.DeregistrationReason.Of(cx.ReasonCode.Of(3), cx.ReasonInfo.Of("moved")))
		want := hss.Deregistration{Private: []string{"a", "b"}, Public: []string{"sip:c@d"}, Reason: hss.RemoveServer, Text: "moved"}
		if !reflect.DeepEqual(handler.deregistration, want) || handler.subscription != nil || conn.Peer.Host != "core-0."+realm {
			t.Errorf("%s got %+v and %+v", conn.Peer.Host, handler.deregistration, handler.subscription)
		}
	})
}

func TestARequestSaysWhatItAllowsOrAsksFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var asked diameter.AVPs
		client := connect(t, nil, func(ctx context.Context, socket net.Conn) {
			conn := accept(socket, otherHSS)
			_ = conn.Serve(ctx, time.Hour, func(request *diameter.Message) {
				asked = request.AVPs
				conn.Answer(request, diameter.Success)
			})
		})
		for want, set := range []bool{false, true} {
			must(await(client.Authorize, hss.Authorization{User: alice, Emergency: set}))
			flags := cx.UARFlags.In(asked)
			must(await(client.Locate, hss.Search{Public: alice.Public, Reassign: set}))
			kind := cx.UserAuthorizationType.In(asked)
			must(await(client.Assign, hss.Assignment{User: alice, Type: hss.UserDeregistration, SharedCriteria: set}))
			features := cx.FeatureList.In(cx.SupportedFeatures.In(asked))
			if int(flags) != want || int(kind) != 2*want || int(features) != want {
				t.Errorf("with %t, the flags are %d, the type is %d and the features are %d", set, flags, kind, features)
			}
		}
	})
}

func TestOpen5GSBehindARelayIsNeverToldOfAClaim(t *testing.T) {
	const private, claimed = "001010000000101@" + realm, "tel:+447700900102"
	for result, want := range map[diameter.Result]string{cx.ServerNameNotStored: "sip:" + private, cx.UserUnknown: claimed} {
		synctest.Test(t, func(t *testing.T) {
			var asked string
			client := connect(t, nil, func(ctx context.Context, socket net.Conn) {
				relay := diameter.Capabilities{Product: "freeDiameter", Applications: []diameter.Application{{ID: diameter.Relay}}}
				conn := must(relay.Accept(socket, otherHSS, diameter.AdmitAny))
				_ = conn.Serve(ctx, time.Hour, func(request *diameter.Message) {
					asked = cx.PublicIdentity.In(request.AVPs)
					conn.Answer(request, result)
				})
			})
			synctest.Wait()
			_, _ = await(client.Authorize, hss.Authorization{User: hss.User{Private: private, Public: claimed}})
			if asked != want {
				t.Errorf("an HSS that answers %s was asked about %s", result, asked)
			}
		})
	}
}
