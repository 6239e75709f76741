package transport

import (
	"net"
	"strings"
	"testing"
)

func TestDialResolvesThroughTheChosenServers(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	resolver := must(NewDNS([]string{serveZone(t, false)}, nil))
	defer resolver.Close()

	for _, host := range []string{"127.0.0.1", "localhost", "store.example"} {
		connection, err := resolver.Dial(t.Context(), "tcp", host+":"+port)
		if err != nil {
			t.Fatalf("%s: %v", host, err)
		}
		connection.Close()
	}
	for address, want := range map[string]string{"absent.example:1": "no address for absent.example", "store.example": "not a host and a port"} {
		if _, err := resolver.Dial(t.Context(), "tcp", address); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", address, err, want)
		}
	}
}
