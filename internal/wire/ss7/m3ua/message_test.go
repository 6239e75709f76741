package m3ua_test

import (
	"bufio"
	"bytes"
	"errors"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/m3ua"
)

const data = "01000101 00000024 00060008 00000007 02100011 00000064 000000c8 03020005 aa000000"

func TestDataOnTheWire(t *testing.T) {
	transfer := m3ua.Transfer{
		Origin: 100, Destination: 200, Service: m3ua.SCCP, Network: 2, Selection: 5, Payload: []byte{0xaa},
		Scope: []m3ua.Parameter{m3ua.Number(m3ua.RoutingContext, 7)},
	}
	wire := wiretest.Hex(data)
	wiretest.Same(t, transfer.Message().Encode(), wire)
	m, _ := m3ua.Parse(wire[:len(wire)-3])
	got, _ := m3ua.TransferIn(m)
	wiretest.Same(t, got, transfer)
}

func TestMessagesAreReadBackFromAStream(t *testing.T) {
	parameter := rapid.Custom(func(t *rapid.T) m3ua.Parameter {
		return m3ua.Parameter{Tag: m3ua.Tag(rapid.Uint16().Draw(t, "tag")), Value: wiretest.Octets(0, 40).Draw(t, "value")}
	})
	message := rapid.Custom(func(t *rapid.T) m3ua.Message {
		return m3ua.Message{Kind: m3ua.Kind(rapid.Uint16().Draw(t, "kind")), Parameters: rapid.SliceOfN(parameter, 0, 4).Draw(t, "parameters")}
	})
	wiretest.Check(t, func(t *rapid.T) {
		var wire bytes.Buffer
		sent := rapid.SliceOfN(message, 1, 4).Draw(t, "messages")
		for _, m := range sent {
			wire.Write(m.Encode())
		}
		stream := bufio.NewReader(iotest.OneByteReader(&wire))
		for _, want := range sent {
			whole, _ := m3ua.Read(stream)
			got, _ := m3ua.Parse(whole)
			wiretest.Same(t, got, want)
		}
	})
}

func TestAnImpossibleLengthEndsTheStream(t *testing.T) {
	for _, header := range []string{"01000101 00000004", "01000101 ffffffff"} {
		if _, err := m3ua.Read(bufio.NewReader(bytes.NewReader(wiretest.Hex(header)))); !errors.Is(err, m3ua.ErrFraming) {
			t.Errorf("%s gives %v", header, err)
		}
	}
}

func FuzzStream(f *testing.F) {
	f.Add(wiretest.Hex("01000301 00000008 01000401 00000010 00060008 00000007"+data+"01000203 00000010 00120008 000000c8"), false)
	f.Add(wiretest.Hex("01000304 00000008 01000403 00000008 01000201 00000010 00120008 080000c8"+data), true)
	f.Fuzz(func(t *testing.T, wire []byte, initiates bool) {
		a := m3ua.Start(m3ua.Settings{Initiates: initiates, Heartbeat: time.Second}, func(sent []byte) {
			if _, refusal := m3ua.Parse(sent); refusal != 0 || len(sent)%4 != 0 {
				t.Fatalf("we have sent %x", sent)
			}
		}, 0)
		stream := bufio.NewReader(bytes.NewReader(wire))
		for message, err := m3ua.Read(stream); err == nil; message, err = m3ua.Read(stream) {
			if transfer, _ := a.Receive(message, 0); transfer.Payload != nil {
				a.Send(transfer.Reply())
			}
		}
	})
}
