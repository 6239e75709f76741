package enum_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/enum"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/standin/labenum"
)

const suffix, timeout = "e164.example", 5 * time.Second

func serve(t *testing.T, records ...labenum.Record) *labenum.Server {
	t.Helper()
	server, err := labenum.Listen("127.0.0.1:0", suffix, records...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server
}

func open(t *testing.T, dial transport.Dial, servers ...string) (*enum.Client, *clock.Fake) {
	t.Helper()
	fake := &clock.Fake{}
	client, err := enum.Open(snapshot.ENUM{Servers: servers, Suffix: suffix, Timeout: timeout}, dial, fake, logr.Discard())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client, fake
}

var plainDial = new(net.Dialer).DialContext

func lookup(client *enum.Client, number string) (result enum.Result, err error) {
	finished := make(chan struct{})
	client.Lookup(number, func(r enum.Result, e error) {
		result, err = r, e
		close(finished)
	})
	<-finished
	return result, err
}

func expect(t *testing.T, client *enum.Client, number, want string) {
	t.Helper()
	if result, err := lookup(client, number); err != nil || result.URI != want {
		t.Errorf("%s gave %+v (%v), want %q", number, result, err, want)
	}
}

func ranked(order, preference uint16, record labenum.Record) labenum.Record {
	record.Order, record.Preference = order, preference
	return record
}

func TestTheBestUsableRecordWins(t *testing.T) {
	records := []labenum.Record{
		ranked(20, 1, labenum.SIP("+441", "sip:later-order@b")), ranked(10, 9, labenum.SIP("+441", "sip:later-preference@b")),
		ranked(10, 5, labenum.SIP("+441", "sip:best@b")), ranked(1, 1, labenum.SIP("+441", "sip:broken@b\r\nX: y")),
		{Owner: "+441", Flags: "z", Service: "E2U+sip", Expression: "!.*!sip:unknown-flag@b!"},
		labenum.Ported("+442", "+4499"),
		{Owner: "+443", Replacement: "carrier.example."},
		{Owner: "+444", Expression: `!^\+(.*)$!\1.example!`}, {Owner: "444.example.", Replacement: "carrier.example."},
		{Owner: "carrier.example.", Flags: "U", Service: "E2U+sip", Expression: `!(.*)!sip:\1@carrier!`},
		{Owner: "+445", Replacement: "loop.example."}, {Owner: "loop.example.", Replacement: "loop.example."},
		ranked(1, 1, labenum.SIP("+445", "sip:after-the-loop@b")),
	}
	for i := range uint16(40) { // too many for a datagram
		records = append(records, ranked(40-i, 0, labenum.SIP("+446", fmt.Sprintf("sip:%d@b", 40-i))))
	}
	client, _ := open(t, plainDial, serve(t, records...).Address())
	for number, want := range map[string]string{
		"+441": "sip:best@b", "+442": "tel:+442;npdi;rn=+4499", "+443": "sip:+443@carrier", "+444": "sip:+444@carrier",
		"+445": "sip:after-the-loop@b", "+446": "sip:1@b", "+447": "",
	} {
		expect(t, client, number, want)
	}
}

func TestOnlyNumbersAreAskedFor(t *testing.T) {
	server := serve(t)
	client, _ := open(t, plainDial, server.Address())
	for _, text := range []string{"", "+", "441", "+44.evil", "+441\n", "+4412345678901234"} {
		expect(t, client, text, "")
	}
	if server.Questions() != 0 {
		t.Errorf("%d questions were asked", server.Questions())
	}
}

func TestAnswersAndDenialsAreCachedForTheirTTL(t *testing.T) {
	server := serve(t, labenum.SIP("+441", "sip:old@b"))
	client, fake := open(t, plainDial, server.Address())
	for range 2 {
		expect(t, client, "+441", "sip:old@b")
		expect(t, client, "+442", "")
		server.Set(labenum.SIP("+441", "sip:new@b"), labenum.SIP("+442", "sip:added@b"))
		fake.Advance(labenum.TTL*time.Second - 1)
	}
	expect(t, client, "+441", "sip:new@b")
	expect(t, client, "+442", "sip:added@b")
}

func TestAServerThatFailedIsAskedLastForAWhile(t *testing.T) {
	first, second := serve(t, labenum.SIP("+443", "sip:first@b")), serve(t, labenum.SIP("+441", "sip:second@b"))
	var down atomic.Bool
	down.Store(true)
	client, fake := open(t, func(ctx context.Context, network, address string) (net.Conn, error) {
		if address == first.Address() && down.Load() {
			return nil, errors.New("unreachable")
		}
		return plainDial(ctx, network, address)
	}, first.Address(), second.Address())
	expect(t, client, "+441", "sip:second@b")
	down.Store(false)
	expect(t, client, "+442", "")
	if first.Questions() != 0 {
		t.Error("the failed server was asked first")
	}
	fake.Advance(time.Minute)
	expect(t, client, "+443", "sip:first@b")
}

func TestSilenceCostsABoundedWaitAndIsNotCached(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var dials, failures atomic.Int32
		client, _ := open(t, func(context.Context, string, string) (net.Conn, error) {
			dials.Add(1)
			silent, _ := net.Pipe()
			return silent, nil
		}, "127.0.0.1:1")
		count := func(_ enum.Result, err error) {
			if errors.Is(err, enum.ErrUnavailable) {
				failures.Add(1)
			}
		}
		for round := int32(1); round <= 2; round++ {
			client.Lookup("+441", count)
			client.Lookup("+441", count)
			time.Sleep(timeout)
			synctest.Wait()
			if failures.Load() != 2*round || dials.Load() != 2*round {
				t.Fatalf("%d lookups failed after %d attempts, want a shared lookup that tries twice", failures.Load(), dials.Load())
			}
		}
		for i := range 1000 {
			client.Lookup(fmt.Sprint("+44", i), count)
		}
		if failures.Load() == 4 {
			t.Error("a flood of lookups was not bounded")
		}
		client.Close()
		if failures.Load() != 1004 {
			t.Errorf("only %d lookups had finished when Close returned", failures.Load())
		}
	})
}
