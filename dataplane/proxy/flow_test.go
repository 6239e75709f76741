package proxy

import (
	"net/netip"
	"testing"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func TestEachVersionOfAFlowIsReadAndWrittenAsSaved(t *testing.T) {
	flow := Flow{Protocol: snapshot.UDP, Remote: netip.MustParseAddrPort("198.51.100.1:40000"), replica: netip.MustParseAddrPort("10.0.0.1:5059")}
	stream := flow
	stream.Protocol, stream.listener, stream.connection = snapshot.TLS, 2, 300
	const addresses = "\x06\xc6\x33\x64\x01\x40\x9c\x06\x0a\x00\x00\x01\xc3\x13"
	for saved, want := range map[string]Flow{"UDP\x00" + addresses: flow, "\x02\x03TLS\xac\x02\x02" + addresses: stream} {
		if got, rest, valid := CutFlow([]byte(saved + "rest")); got != want || string(rest) != "rest" || !valid {
			t.Errorf("%q is read as %+v and %q", saved, got, rest)
		}
		if written := want.Append(nil); string(written) != saved {
			t.Errorf("%+v is written as %q", want, written)
		}
		for length := range len(saved) {
			if _, _, valid := CutFlow([]byte(saved[:length])); valid {
				t.Errorf("%q is valid", saved[:length])
			}
		}
	}
}

func TestAProtocolOfAnyLengthFitsAFlow(t *testing.T) {
	if written := (Flow{Protocol: "SCTP"}).Append(nil); string(written[:6]) != "\x02\x04SCTP" {
		t.Errorf("it is written as %q", written)
	}
}
