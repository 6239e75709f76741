package diameter

import (
	"bytes"
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

var us, them = Identity{"us.example", "example"}, Identity{"them.example", "example"}

var one, two = Application{Name: "One", ID: 1001, Vendor: Vendor3GPP}, Application{Name: "Two", ID: 1002, Vendor: Vendor3GPP}

const command Command = 500

// wire is the far end of a connection, which a test drives by hand.
type wire struct {
	net.Conn
	t *testing.T
}

func (w wire) read() *Message {
	w.t.Helper()
	m, err := readMessage(w)
	if err != nil {
		w.t.Fatal(err)
	}
	return m
}

func (w wire) write(m *Message) { _, _ = w.Write(m.encode()) }

func connect(t *testing.T, result Result, avps AVPs) (*Conn, wire, error) {
	ours, theirs := net.Pipe()
	far := wire{theirs, t}
	go func() { far.write(them.answer(far.read(), Application{}, result, avps...)) }()
	conn, err := Tandem(one, two).Connect(ours, us)
	return conn, far, err
}

func served(t *testing.T, test func(conn *Conn, far wire, stop func(), ended <-chan error)) {
	synctest.Test(t, func(t *testing.T) {
		conn, far, err := connect(t, Success, AVPs{one.advertisement()})
		if err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithCancel(t.Context())
		ended := make(chan error, 1)
		go func() { ended <- conn.Serve(ctx, time.Minute, func(m *Message) { conn.Answer(m, TooBusy) }) }()
		test(conn, far, stop, ended)
		far.Close()
	})
}

func TestCapabilitiesDecideWhatAPeerIsAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if conn, _, err := connect(t, Success, AVPs{two.advertisement()}); err != nil || conn.Offers(one) || !conn.Offers(two) || conn.Peer != them {
			t.Errorf("a peer with one of our applications gave %v", err)
		}
		if conn, _, err := connect(t, Success, AVPs{authApplicationID.Of(uint32(Relay))}); err != nil || !conn.Offers(one) {
			t.Errorf("a relay gave %v", err)
		}
		if _, _, err := connect(t, Success, AVPs{authApplicationID.Of(4)}); !errors.Is(err, errNoCommonApplication) {
			t.Errorf("a charging server gave %v", err)
		}
		if _, _, err := connect(t, Result{Code: 3010}, nil); err == nil || !strings.Contains(err.Error(), "refuses us as us.example, with Result-Code 3010") {
			t.Errorf("a refusal gave %v", err)
		}
	})
}

func TestAnAnswerReturnsWhatAgentsNeed(t *testing.T) {
	served(t, func(_ *Conn, far wire, _ func(), _ <-chan error) {
		request := them.Request(one, command, "example", proxyInfo.Of(UserName.Of("state"))).Again()
		request.hopByHop = 7
		far.write(request)
		const proxiableError = 0x60
		if answer := far.read(); answer.hopByHop != 7 || answer.endToEnd != request.endToEnd || answer.flags != proxiableError ||
			sessionID.In(answer.AVPs[:1]) != sessionID.In(request.AVPs) || UserName.In(proxyInfo.In(answer.AVPs)) != "state" {
			far.t.Errorf("the answer is %+v", answer)
		}
	})
}

func TestAMalformedAnswerFailsAloneAndLostFramingEndsTheConnection(t *testing.T) {
	served(t, func(conn *Conn, far wire, _ func(), ended <-chan error) {
		results := make(chan Result, 1)
		conn.Ask(us.Request(one, command, "example"), time.Second, func(m *Message, _ error) { results <- m.Result() })
		answer := them.answer(far.read(), Application{}, Success).encode()
		answer[20+5] = 0xff // the first attribute's length
		_, _ = far.Write(answer)
		if result := <-results; result.IsSuccess() {
			far.t.Errorf("the result is %s", result)
		}
		far.write(them.baseRequest(deviceWatchdog))
		if far.read().Result() != Success {
			far.t.Error("the watchdog was not answered")
		}
		_, _ = far.Write([]byte("HTTP/1.1 400 Bad Request\r\n\r\n"))
		if err := <-ended; !strings.Contains(err.Error(), "not Diameter") {
			far.t.Errorf("it ended with %v", err)
		}
	})
}

func TestEitherSideMayDisconnect(t *testing.T) {
	served(t, func(_ *Conn, far wire, stop func(), _ <-chan error) {
		stop()
		if far.read().Command != disconnectPeer {
			far.t.Error("we sent no Disconnect-Peer-Request")
		}
	})
	served(t, func(conn *Conn, far wire, _ func(), ended <-chan error) {
		far.write(them.baseRequest(disconnectPeer))
		var refusal error
		result := far.read().Result()
		conn.Ask(us.Request(one, command, "example"), time.Second, func(_ *Message, err error) { refusal = err })
		if result != Success || !errors.Is(refusal, errDisconnected) || !errors.Is(<-ended, errDisconnected) {
			far.t.Errorf("we answered %s, and a later request gave %v", result, refusal)
		}
	})
}

func FuzzAnyMessageCanBeAnswered(f *testing.F) {
	f.Add(us.Request(one, command, "example", proxyInfo.Of(UserName.Of("a")), Result{5001, true}.avp(Vendor3GPP)).encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		request, err := readMessage(bytes.NewReader(data))
		if err != nil {
			return
		}
		request.Result()
		if answer, err := readMessage(bytes.NewReader(us.answer(request, one, Success).encode())); err != nil || answer.Origin() != us {
			t.Errorf("the answer is %+v (%v)", answer, err)
		}
	})
}

// besidePyHSS answers the first of the two DWRs that a connection begins with, and leaves the second to the test.
func besidePyHSS(t *testing.T, test func(conn *Conn, far wire, second *Message, arrivals <-chan *Message)) {
	synctest.Test(t, func(t *testing.T) {
		conn, far, err := connect(t, Success, AVPs{one.advertisement(), productName.Of("pyHSS")})
		if err != nil {
			t.Fatal(err)
		}
		go func() { _ = conn.Serve(context.Background(), time.Minute, nil) }()
		first, second := far.read(), far.read()
		far.write(them.answer(first, Application{}, Success))
		arrivals := make(chan *Message, 10)
		go func() {
			for m, err := readMessage(far); err == nil; m, err = readMessage(far) {
				arrivals <- m
			}
		}()
		test(conn, far, second, arrivals)
		far.Close()
	})
}

func askThrice(conn *Conn) {
	for range 3 {
		conn.Ask(us.Request(one, command, "example"), time.Minute, func(*Message, error) {})
	}
}

func (w wire) expectUnread(arrivals <-chan *Message, want int) {
	w.t.Helper()
	synctest.Wait()
	if len(arrivals) != want {
		w.t.Errorf("%d messages are unread, want %d", len(arrivals), want)
	}
}

func TestAPyHSSThatAnswersBothWatchdogsGetsRequestsSideBySide(t *testing.T) {
	besidePyHSS(t, func(conn *Conn, far wire, second *Message, arrivals <-chan *Message) {
		askThrice(conn)
		far.write(them.answer(second, Application{}, Success))
		far.expectUnread(arrivals, 3)
	})
}

func TestAnyOtherPyHSSGetsOneRequestAtATime(t *testing.T) {
	besidePyHSS(t, func(conn *Conn, far wire, _ *Message, arrivals <-chan *Message) {
		askThrice(conn)
		far.expectUnread(arrivals, 1)
		far.write(them.answer(<-arrivals, Application{}, Success))
		far.expectUnread(arrivals, 1)
		// One that it never answers does not hold up the rest until its timeout.
		time.Sleep(longestTurn)
		far.expectUnread(arrivals, 2)
	})
}

func TestATimeoutEndsNoTurn(t *testing.T) {
	besidePyHSS(t, func(conn *Conn, far wire, _ *Message, arrivals <-chan *Message) {
		conn.Ask(us.Request(one, command, "example"), longestTurn/4, func(*Message, error) {})
		askThrice(conn)
		time.Sleep(longestTurn / 2)
		far.expectUnread(arrivals, 1)
		far.write(them.answer(<-arrivals, Application{}, Success))
		far.expectUnread(arrivals, 1)
	})
}

func TestAWatchdogTakesATurn(t *testing.T) {
	besidePyHSS(t, func(conn *Conn, far wire, _ *Message, arrivals <-chan *Message) {
		watchdog := <-arrivals
		askThrice(conn)
		far.expectUnread(arrivals, 0)
		far.write(them.answer(watchdog, Application{}, Success))
		far.expectUnread(arrivals, 1)
	})
}
