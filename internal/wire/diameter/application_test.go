package diameter

import (
	"bytes"
	"errors"
	"net"
	"slices"
	"strings"
	"testing"
	"time"
)

// decoded returns a message as its receiver reads it.
func decoded(t *testing.T, m *Message) *Message {
	t.Helper()
	read, err := readMessage(bytes.NewReader(m.encode()))
	if err != nil {
		t.Fatal(err)
	}
	return read
}

func codesOf(avps AVPs) (codes []uint32) {
	for _, avp := range avps {
		codes = append(codes, avp.Code)
	}
	return codes
}

func TestARequestNamesItsApplicationAsItsKindRequires(t *testing.T) {
	for _, test := range []struct {
		application Application
		want        []uint32
	}{
		{one, []uint32{263, 260, 277, 264, 296, 283}},
		{Application{ID: 6}, []uint32{263, 258, 277, 264, 296, 283}},
		{Application{ID: 1003, Vendor: Vendor3GPP, Stateful: true}, []uint32{263, 258, 264, 296, 283}},
	} {
		if got := codesOf(us.Request(test.application, command, "example").AVPs); !slices.Equal(got, test.want) {
			t.Errorf("application %d has the attributes %v, want %v", test.application.ID, got, test.want)
		}
	}
}

func TestCapabilitiesListEachVendorOnce(t *testing.T) {
	socket, _ := net.Pipe()
	avps := decoded(t, us.baseRequest(capabilitiesExchange, Tandem(one, two, Application{ID: 6}, Application{ID: 7, Vendor: 99}).avps(socket)...)).AVPs
	if !slices.Equal(supportedVendorID.All(avps), []uint32{10415, 99}) || !slices.Equal(authApplicationID.All(avps), []uint32{6}) || len(vendorApplicationID.All(avps)) != 3 {
		t.Errorf("the capabilities are %v", avps)
	}
}

func TestAddressingLeavesAVendorsAttributeWithTheSameCode(t *testing.T) {
	own := Vendor(99).Text(originHost.code, Optional)
	m := decoded(t, us.Request(one, command, "example", own.Of("kept")).Addressed("other", "elsewhere"))
	if own.In(m.AVPs) != "kept" || m.Origin().Host != "other" || m.DestinationRealm() != "elsewhere" {
		t.Errorf("the request is %v", m.AVPs)
	}
}

func TestProcessesThatCountAlikeBeginDifferentSessions(t *testing.T) {
	start := sequence.Load()
	first := us.NewSession("example")
	sequence.Store(start)
	if second := us.NewSession("example"); first.ID == second.ID || !strings.HasPrefix(first.ID, us.Host+";") {
		t.Errorf("the IDs are %s and %s", first.ID, second.ID)
	}
}

func TestALaterClassReplacesTheFirst(t *testing.T) {
	session := us.NewSession("example")
	for _, classes := range []AVPs{{class.Of("a")}, {class.Of("b"), class.Of("c")}, nil} {
		session = session.After(decoded(t, them.answer(us.RequestIn(session, one, command), one, Success, classes...)))
	}
	if got := class.All(us.RequestIn(session, one, command).AVPs); !slices.Equal(got, []string{"b", "c"}) {
		t.Errorf("the classes are %q", got)
	}
}

func TestAMessageTooLongForItsHeaderIsNotSent(t *testing.T) {
	served(t, func(conn *Conn, far wire, _ func(), _ <-chan error) {
		huge := UserName.Of(strings.Repeat("x", maxLength))
		var refusal error
		conn.Ask(us.Request(one, command, "example", huge), time.Second, func(_ *Message, err error) { refusal = err })
		conn.Answer(them.Request(one, command, "example"), Success, huge)
		if result := far.read().Result(); !errors.Is(refusal, errTooLong) || result != UnableToComply {
			far.t.Errorf("the request gave %v, and the answer has %s", refusal, result)
		}
	})
}
