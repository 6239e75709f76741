//go:build interop

package interop

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/routertest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/testing/ss7test"
	"github.com/tandem-ims/tandem/internal/testing/wiretest"
	"github.com/tandem-ims/tandem/internal/wire/ss7/bearer"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/m3ua"
	"github.com/tandem-ims/tandem/internal/wire/ss7/sccp"
	"github.com/tandem-ims/tandem/internal/wire/ss7/tcap"
)

const (
	signallingIP, askerIP, hlrIP     = "127.0.8.1", "127.0.8.2", "127.0.8.3"
	transitIP, mobileSwitchIP, imsIP = "127.0.8.4", "127.0.8.5", "127.0.8.6"

	mobileNumber = "+447700900101"
)

// faultyBeyond matches the packets about which tshark has any warning but one.
func faultyBeyond(warning string) string {
	return `(_ws.malformed || _ws.expert.severity >= warning && _ws.expert.message !== "` + warning + `")`
}

// signallingNetwork has a switch that connects to the router, and a register that the router connects to.
func signallingNetwork(roles string) string {
	return strings.Replace(routertest.Home(roles, `imsRoutingPrefix: "997"`, `placeholderIMSI: "001010000000000"`, `peers: [
		{name: switch, address: `+askerIP+`, pointCode: 100},
		{name: hlr, address: `+hlrIP+`, pointCode: 300, connect: {transport: TCP, routingContext: 7}, register: {prefixes: ["+44"]}}]`),
		"heartbeatInterval: 10m", "heartbeatInterval: 10m, timeout: 30s", 1) +
		siptest.Peer("transit", "MSC", transitIP+":5060", `routes: [{prefix: "+"}]`) +
		siptest.Peer("msc", "MSC", mobileSwitchIP+":5060", `routes: [{prefix: "+4477009009"}]`) + siptest.Peer("scscf", "SCSCF", imsIP+":5060") +
		siptest.Resource("SubscriberProfile", "all", `subscribers: [{number: "`+mobileNumber+`"}, {number: "+447700900104", barred: true}], domainPreference: {voice: CS, video: IMS}`) +
		siptest.Resource("DomainSelectionPolicy", "p", `order: CSOnly, csRouting: {prefix: "996"}, subscriberChoices: {domainPreference: true}`)
}

func startSignalling(t *testing.T, network string) (r *router, register *ss7test.Peer) {
	t.Helper()
	listener, err := net.Listen("tcp", hlrIP+":2905")
	kubetest.Must(t, err)
	defer func() { _ = listener.Close() }()
	r = startRouter(t, network, signallingIP)
	socket, err := listener.Accept()
	kubetest.Must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	register = ss7test.OnSocket(t, socket, false)
	r.Log.Await(t, "an SS7 association has changed")
	return r, register
}

func connectAsSwitch(t *testing.T) net.Conn {
	t.Helper()
	socket, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(askerIP)}}).Dial("tcp", signallingIP+":2905")
	kubetest.Must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	return socket
}

// m3uaSent returns the M3UA messages that the router has sent, each in an SCTP packet of its own, since
// tshark does not look for them in TCP. It must find no fault in any.
func (c *capture) m3uaSent() *capture {
	c.T.Helper()
	streams, order := map[string][]byte{}, []string{}
	for _, line := range c.fields("ip.src == "+signallingIP+" && tcp.port == 2905 && tcp.len > 0 && !tcp.analysis.retransmission", "tcp.stream", "tcp.payload") {
		stream, payload, _ := strings.Cut(line, "\t")
		octets, err := hex.DecodeString(payload)
		kubetest.Must(c.T, err)
		if streams[stream] == nil {
			order = append(order, stream)
		}
		streams[stream] = append(streams[stream], octets...)
	}
	var dump strings.Builder
	for _, stream := range order {
		reader := bufio.NewReader(bytes.NewReader(streams[stream]))
		for message, err := m3ua.Read(reader); err == nil; message, err = m3ua.Read(reader) {
			fmt.Fprintf(&dump, "000000 % x\n", message)
		}
	}
	sent := &capture{Process: c.Process, file: filepath.Join(c.T.TempDir(), "m3ua.pcapng")}
	kubetest.Must(c.T, exec.Command("text2pcap", "-S", "2905,2905,3", proctest.Write(c.T, "m3ua.txt", dump.String()), sent.file).Run())
	const privateExtension = "BER: Dissector for OID not implemented. Contact Wireshark developers if you want this supported"
	sent.shows(faultyBeyond(privateExtension)+" || !m3ua", "frame.number _ws.expert.message")
	return sent
}

// shows checks the fields of the packets that a filter matches. A field that is absent is written "-".
func (c *capture) shows(filter, fields string, want ...string) {
	c.T.Helper()
	var got []string
	for _, line := range c.fields(filter, strings.Fields(fields)...) {
		values := strings.Split(line, "\t")
		for i := range values {
			values[i] = cmp.Or(values[i], "-")
		}
		got = append(got, strings.Join(values, " "))
	}
	// SIP over UDP may repeat itself.
	got = slices.Compact(got)
	if !slices.Equal(got, want) {
		c.T.Errorf("%s\nhas %s:\n%s\nwant:\n%s", filter, fields, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestTsharkDecodesTheHLRsAnswers(t *testing.T) {
	packets := startCapture(t)
	_, register := startSignalling(t, signallingNetwork("HLR"))
	asker := ss7test.OnSocket(t, connectAsSwitch(t), true)
	asker.Ask(ss7test.About(mobileNumber, bearer.Video))
	asker.Ask(ss7test.About("+447700900104", bearer.Speech))
	asker.Ask(ss7test.About("+15550100", bearer.Speech))
	for _, answer := range []gsmmap.Answer{{RoamingNumber: gsmmap.AddressOf("+447700900901")}, {Error: gsmmap.AbsentSubscriber}} {
		asker.Send(ss7test.Begin(ss7test.About(mobileNumber, bearer.Speech)))
		register.Answer(answer)
		asker.ExpectAnswer()
	}
	sent := packets.m3uaSent()
	sent.shows("m3ua.message_class != 1", "m3ua.message_class m3ua.message_type m3ua.routing_context", "3 1 -", "4 1 7", "3 4 -", "0 1 -", "4 3 -", "0 1 -")
	sent.shows("tcap.end_element", "m3ua.protocol_data_opc m3ua.protocol_data_dpc sccp.calling.digits sccp.calling.ssn sccp.called.digits sccp.called.ssn "+
		"tcap.dtid tcap.application_context_name tcap.result gsm_old.invokeID", "200 100 447700900000 6 447700900777 8 0102 0.4.0.0.1.0.5.3 0 7")
	sent.shows("gsm_old.returnResultLast_element", "gsm_old.localValue e212.imsi gsm_map.ch.roamingNumber gsm_map.extId",
		"22 001010000000000 8199477407900001f1 1.3.6.1.4.1.32473.1", "22 - 91447700099010 -")
	sent.shows(`gsm_map.extId && gsm_map contains "sip:+447700900101@ims.home.example"`, "gsm_old.localValue", "22")
	sent.shows("gsm_old.returnError_element", "gsm_old.localValue", "13", "1", "27")
	sent.shows("tcap.begin_element", "m3ua.routing_context m3ua.protocol_data_dpc gsm_old.localValue e164.msisdn", "7 300 22 447700900101,447700900777")
}

func TestTsharkDecodesHowBadInputIsRefused(t *testing.T) {
	packets := startCapture(t)
	domain := strings.Repeat(strings.Repeat("a", 60)+".", 4) + "example"
	r, _ := startSignalling(t, strings.Replace(signallingNetwork("HLR"), "ims.home.example", domain, 1))
	socket := connectAsSwitch(t)
	asker, video := ss7test.OnSocket(t, socket, true), ss7test.About(mobileNumber, bearer.Video)
	for _, m := range []m3ua.Message{
		{Kind: m3ua.Beat, Parameters: []m3ua.Parameter{m3ua.Number(m3ua.HeartbeatData, 1)}}, {Kind: 0x0901},
		{Kind: m3ua.DestinationAudit, Parameters: []m3ua.Parameter{m3ua.Number(m3ua.AffectedPointCode, 200)}},
	} {
		_, err := socket.Write(m.Encode())
		kubetest.Must(t, err)
	}
	whole, version2, nested, operation, empty := ss7test.Begin(video), ss7test.Begin(video), ss7test.Begin(video), ss7test.Begin(video), ss7test.Begin(video)
	version2.Dialogue.Context = "\x04\x00\x00\x01\x00\x05\x02"
	nested.Components[0].Parameter, operation.Components[0].Code, empty.Components = wiretest.Nested(200), 71, nil
	for _, data := range [][]byte{
		whole.AppendTo(nil)[:40], version2.AppendTo(nil), wiretest.Hex("6208 48020102 6b022800"), nested.AppendTo(nil), operation.AppendTo(nil), empty.AppendTo(nil),
	} {
		asker.SendData(data)
		asker.Next()
	}
	wiretest.Same(t, asker.Ask(video).URI, "sip:"+mobileNumber+"@"+domain)
	asker.Called = sccp.PointAddress(200, sccp.MSC)
	asker.Send(tcap.Message{Kind: tcap.Begin, Origin: "r"})
	asker.Next()
	asker.Called, asker.Calling = sccp.PointAddress(200, sccp.Management), sccp.PointAddress(100, sccp.Management)
	asker.SendData([]byte{3, 6, 200, 0, 0})
	asker.Next()
	wiretest.Same(t, r.count("tandem_ss7_refused_total", "malformed"), 3)

	sent := packets.m3uaSent()
	sent.shows("m3ua.heartbeat_data || m3ua.error_code || m3ua.affected_point_code_pc", "m3ua.message_class m3ua.message_type m3ua.error_code m3ua.affected_point_code_pc",
		"3 6 - -", "0 0 3 -", "2 2 - 200")
	sent.shows("tcap.abort_element", "tcap.p_abortCause tcap.application_context_name tcap.result tcap.dialogue_service_user tcap.abort_source",
		"2 - - - -", "- 0.4.0.0.1.0.5.3 1 2 -", "- - - - 1")
	sent.shows("gsm_old.reject_element", "gsm_old.derivable gsm_old.generalProblem gsm_old.invokeProblem", "7 2 -", "7 - 1")
	sent.shows("tcap.continue_element", "tcap.dtid tcap.result", "0102 0")
	sent.shows("sccp.message_type == 0x11", "sccp.segmentation.first sccp.segmentation.remaining gsm_map.extId", "0x01 0x01 -", "0x00 0x00 1.3.6.1.4.1.32473.1")
	sent.shows("sccp.return_cause || sccpmg", "sccp.return_cause sccpmg.message_type sccpmg.ssn", "0x04 - -", "- 0x01 6")
}
