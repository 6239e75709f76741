//go:build interop

package enum_test

import (
	"errors"
	"net"
	"os/exec"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/enum"
	"github.com/tandem-ims/tandem/dataplane/transport"
)

func TestAgainstDnsmasq(t *testing.T) {
	placeholder := serve(t)
	_, port, _ := net.SplitHostPort(placeholder.Address())
	placeholder.Close()
	server := exec.Command("dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts",
		"--bind-interfaces", "--listen-address=127.0.0.1", "--port="+port, "--local=/example/", "--host-record=enum.example,127.0.0.1",
		`--naptr-record=1.4.4.e164.example,20,1,u,E2U+sip,!^.*$!sip:worse@b.example!`,
		`--naptr-record=1.4.4.e164.example,10,1,u,E2U+sip,!^\+(44)(.*)$!sip:\2@\1.example!`,
		`--naptr-record=2.4.4.e164.example,10,1,,,,ported.example`,
		`--naptr-record=ported.example,10,1,u,E2U+pstn:tel,/^(.*)$/tel:\1;npdi;rn=+4499/`,
		`--naptr-record=3.4.4.e164.example,10,1,u,E2U+sip,!^.*$!sip:a@b.example>;x!`)
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	stop := func() { _, _ = server.Process.Kill(), server.Wait() }
	t.Cleanup(stop)

	resolver, err := transport.NewDNS([]string{"127.0.0.1:" + port}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer resolver.Close()
	client, _ := open(t, resolver.Dial, "enum.example:"+port)
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if _, err := lookup(client, "+440"); err == nil {
			break
		}
	}
	for number, want := range map[string]enum.Result{
		"+441": {URI: "sip:1@44.example"}, "+442": {URI: "tel:+442;npdi;rn=+4499", PSTN: true, RoutingNumber: "+4499"}, "+443": {}, "+444": {},
	} {
		if got, err := lookup(client, number); err != nil || got != want {
			t.Errorf("%s gave %+v (%v), want %+v", number, got, err, want)
		}
	}
	stop()
	if _, err := lookup(client, "+445"); !errors.Is(err, enum.ErrUnavailable) {
		t.Errorf("a dead server gave %v", err)
	}
}
