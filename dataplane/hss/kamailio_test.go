//go:build interop

package hss_test

import (
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
)

const kamailioPeers = `<?xml version="1.0" encoding="UTF-8"?>
<DiameterPeer FQDN="scscf.%[1]s" Realm="%[1]s" Vendor_Id="10415" Product_Name="Kamailio" AcceptUnknownPeers="0"
    DropUnknownOnDisconnect="1" Tc="1" Workers="1" QueueLength="8" TransactionTimeout="5" SessionsHashSize="8">
  <Peer FQDN="127.0.0.1" Realm="%[1]s" port="%[2]s"/>
  <Auth id="16777216" vendor="10415"/>
  <DefaultRoute FQDN="127.0.0.1" metric="10"/>
</DiameterPeer>`

// kamailioRegistrar challenges by the algorithm that the request's Subject names. Kamailio 5.6 crashes
// if save has fewer than four arguments.
const kamailioRegistrar = `#!KAMAILIO
listen=udp:127.0.0.1:%[2]s
children=1
disable_tcp=yes
auto_aliases=no
dns=no
rev_dns=no
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "cdp.so"
loadmodule "cdp_avp.so"
loadmodule "presence.so"
loadmodule "ims_dialog.so"
loadmodule "ims_usrloc_scscf.so"
loadmodule "ims_registrar_scscf.so"
loadmodule "ims_auth.so"
modparam("cdp", "config_file", %[3]q)
modparam("ims_dialog", "dlg_flag", 1)
modparam("ims_auth", "name", "sip:scscf.%[1]s")
modparam("ims_auth", "cxdx_dest_realm", "%[1]s")
modparam("ims_auth", "registration_qop", "")
modparam("ims_registrar_scscf", "scscf_name", "sip:scscf.%[1]s")
modparam("ims_registrar_scscf", "cxdx_dest_realm", "%[1]s")
request_route {
	if (!ims_www_authenticate("%[1]s")) {
		ims_www_challenge("ANSWERED", "%[1]s", "$hdr(Subject)");
		exit;
	}
	save("ANSWERED", "location", "0", "0");
	exit;
}
route[ANSWERED] { exit; }
`

// handset sends each REGISTER in a transaction of its own.
type handset struct {
	net.Conn
	user      hss.User
	algorithm string
	sequence  int
}

// register returns the final response, or "" if none comes.
func (h *handset) register(nonce, response string) string {
	h.sequence++
	_, _ = fmt.Fprintf(h, strings.ReplaceAll(`REGISTER sip:%[1]s SIP/2.0
Via: SIP/2.0/UDP %[2]s;branch=z9hG4bK%[3]d
From: <%[4]s>;tag=1
To: <%[4]s>
Call-ID: %[2]s
CSeq: %[3]d REGISTER
Contact: <sip:phone@%[2]s>;expires=600
Subject: %[5]s
Authorization: Digest username=%[6]q, realm=%[1]q, uri="sip:%[1]s", nonce=%[7]q, response=%[8]q
Content-Length: 0

`, "\n", "\r\n"), realm, h.LocalAddr(), h.sequence, h.user.Public, h.algorithm, h.user.Private, nonce, response)
	_ = h.SetReadDeadline(time.Now().Add(10 * time.Second))
	for buffer := make([]byte, 4096); ; {
		if n, _ := h.Read(buffer); !strings.HasPrefix(string(buffer[:n]), "SIP/2.0 1") {
			return string(buffer[:n])
		}
	}
}

// authenticate answers challenges until it gets another response. Kamailio stores a vector only after it has
// sent the challenge, so it challenges a very quick handset again.
func (h *handset) authenticate() string {
	response := h.register("", "")
	for range 10 {
		nonce := challengeNonce.FindStringSubmatch(response)
		if nonce == nil {
			break
		}
		time.Sleep(100 * time.Millisecond)
		response = h.register(nonce[1], h.answer(nonce[1]))
	}
	return response
}

var challengeNonce = regexp.MustCompile(`WWW-Authenticate: .* nonce="([^"]+)"`)

func (h *handset) answer(nonce string) string {
	hash := func(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
	password := "alice's password"
	if h.user == bob {
		response, _, _ := sim.Response([16]byte(must(base64.StdEncoding.DecodeString(nonce))))
		password = string(response[:])
	}
	return hash(hash(h.user.Private+":"+realm+":"+password) + ":" + nonce + ":" + hash("REGISTER:sip:"+realm))
}

func TestKamailioRegistersUsersOfTheLabHSS(t *testing.T) {
	for algorithm, user := range map[string]hss.User{"MD5": alice, "3GPP-Digest": alice, "AKAv1-MD5": bob} {
		t.Run(algorithm, func(t *testing.T) {
			lab, traffic, port, listener := newLab(), &wiretest.DiameterTap{}, proctest.FreePort(t), must(net.Listen("tcp", "127.0.0.1:0"))
			defer listener.Close()
			go func() {
				if socket, err := listener.Accept(); err == nil {
					lab.ServeConn(t.Context(), traffic.Wrap(socket))
				}
			}()
			peers := proctest.Write(t, "peers.xml", fmt.Sprintf(kamailioPeers, realm, portOf(listener.Addr().String())))
			proctest.Start(t, "kamailio", "-DD", "-E", "-w", t.TempDir(), "-Y", t.TempDir(), "-f", proctest.Write(t, "kamailio.cfg", fmt.Sprintf(kamailioRegistrar, realm, port, peers)))
			phone := &handset{Conn: must(net.Dial("udp", "127.0.0.1:"+port)), user: user, algorithm: algorithm}
			defer phone.Close()

			traffic.AwaitWatchdog(t) // a REGISTER that comes before Kamailio has connected is never answered
			response := phone.authenticate()
			if !strings.HasPrefix(response, "SIP/2.0 200") || !strings.Contains(response, "P-Associated-URI: <"+user.Public) || strings.Contains(response, "hidden") {
				t.Errorf("Kamailio answered:\n%s", response)
			}
			lab.Edit(user.Private, func(s *labhss.Subscriber) {
				if s.Registration != hss.Registered || s.Server != scscf {
					t.Errorf("the HSS has the user %s at %q", s.Registration, s.Server)
				}
			})
		})
	}
}
