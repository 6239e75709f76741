package sccp_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/sccp"
)

const unitdata = "09 81 030a0e 07 1206001104 2103 04 43c80008 02 aabb"

func TestUnitdataOnTheWire(t *testing.T) {
	m := sccp.Message{Called: sccp.TitleAddress("+123", sccp.HLR), Calling: sccp.PointAddress(200, sccp.MSC), Data: []byte{0xaa, 0xbb}, WantsReturn: true}
	wire := wiretest.Hex(unitdata)
	wiretest.Same(t, m.Encode(0), [][]byte{wire})
	for length := range wire {
		if _, err := sccp.Parse(wire[:length]); err == nil {
			t.Errorf("%x is accepted", wire[:length])
		}
	}
}

func TestEveryFormOfAddress(t *testing.T) {
	for address, want := range map[string]struct {
		Title     string
		Subsystem sccp.Subsystem
	}{
		"43 c800 06": {"", 6}, "06 08 84 2103": {"+123", 8}, "08 00 2143": {"1234", 0}, "0e 06 00 11 2103": {"123", 6},
		"13 c800 06 00 12 04 2143": {"+1234", 6}, "12 06 00 12 03 2143": {"1234", 6}, "13 c8": {},
	} {
		if a := sccp.Address(wiretest.Hex(address)); a.Title() != want.Title || a.Subsystem() != want.Subsystem {
			t.Errorf("%s has the title %q and the subsystem %d", address, a.Title(), a.Subsystem())
		}
	}
}

func segmentsOf(t wiretest.T, m sccp.Message, reference uint32) (segments []sccp.Message) {
	for _, wire := range m.Encode(reference) {
		segment, err := sccp.Parse(wire)
		if err != nil || len(wire) > 268 {
			t.Fatalf("a segment of %d octets gives %v", len(wire), err)
		}
		segments = append(segments, segment)
	}
	return segments
}

func TestDataOfAnyLengthIsReadBack(t *testing.T) {
	wiretest.Check(t, func(t *rapid.T) {
		title := "+" + wiretest.Digits(15).Draw(t, "title")
		length := rapid.OneOf(rapid.IntRange(1, 3000), rapid.IntRange(220, 260)).Draw(t, "length")
		m := sccp.Message{Called: sccp.TitleAddress(title, sccp.HLR), Calling: sccp.PointAddress(1, sccp.MSC), Data: wiretest.Octets(length, length).Draw(t, "data")}
		var joiner sccp.Reassembler
		segments := segmentsOf(t, m, rapid.Uint32().Draw(t, "reference"))
		for i := range segments {
			wiretest.Same(t, joiner.Add(&segments[i], 1, 0), i == len(segments)-1)
		}
		wiretest.Same(t, segments[len(segments)-1], m)
		wiretest.Same(t, m.Called.Title(), title)
	})
}

var long = sccp.Message{Called: sccp.PointAddress(1, sccp.HLR), Calling: sccp.PointAddress(2, sccp.MSC), Data: make([]byte, 600)}

func TestSegmentsThatAreMissingOrLateMakeNoMessage(t *testing.T) {
	var joiner sccp.Reassembler
	s := segmentsOf(t, long, 1)
	if joiner.Add(&s[0], 1, 0) || joiner.Add(&s[2], 1, 0) {
		t.Error("a message with a gap is complete")
	}
	if joiner.Add(&s[0], 1, 0) || joiner.Add(&s[1], 1, 0) || joiner.Add(&s[2], 2, 0) || joiner.Add(&s[2], 1, 11*time.Second) {
		t.Error("a stranger's segment or a late one completes a message")
	}
	if tooLong := (sccp.Message{Called: long.Called, Calling: long.Calling, Data: make([]byte, 4000)}); tooLong.Encode(0) != nil {
		t.Error("a message has more than sixteen segments")
	}
}

func TestAnAddressThatIsTooLongMakesNoMessage(t *testing.T) {
	// Without the bound, these would be refused by our own parser, leave a segment no data, and overflow a pointer.
	for _, digits := range []int{72, 484, 600} {
		address := sccp.TitleAddress(strings.Repeat("1", digits), sccp.HLR)
		for _, m := range []sccp.Message{{Called: address, Calling: long.Calling, Data: long.Data}, {Called: long.Called, Calling: address, Data: long.Data}} {
			wiretest.Same(t, m.Encode(0), nil)
		}
	}
}

func TestUnfinishedMessagesAreBoundedAndThenForgotten(t *testing.T) {
	var joiner sccp.Reassembler
	for reference := range uint32(1000) {
		joiner.Add(&segmentsOf(t, long, reference)[0], 1, 0)
	}
	joins := func(now time.Duration) bool {
		return slices.ContainsFunc(segmentsOf(t, long, 5000), func(m sccp.Message) bool { return joiner.Add(&m, 1, now) })
	}
	if joins(0) || !joins(time.Minute) {
		t.Error("there should be no room at first, and room later")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(wiretest.Hex(unitdata))
	f.Add(long.Encode(1)[2])
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := sccp.Parse(data)
		if err != nil {
			return
		}
		_, _ = m.Called.Title(), m.Calling.Subsystem()
		sccp.StatusReply(m.Data)
		if wire := m.Encode(0); len(wire) == 1 {
			again, _ := sccp.Parse(wire[0])
			m.Segment = sccp.Segment{}
			wiretest.Same(t, again, m)
		}
	})
}
