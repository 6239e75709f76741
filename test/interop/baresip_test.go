//go:build interop

package interop

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const sampleRate = 8000

// baresipConfig has a file for a microphone, takes commands over UDP, and records what it decodes.
const baresipConfig = `
sip_listen %[1]s:%[4]d
net_interface %[1]s
dns_server 127.0.0.1:53
cons_listen %[1]s:5555
audio_source aufile,%[2]s
audio_player aubridge,nowhere
audio_alert aubridge,nowhere
snd_path %[3]s
module_path /usr/lib/baresip/modules
module g711.so
module aufile.so
module aubridge.so
module sndfile.so
module cons.so
module_tmp account.so
module_app menu.so
`

// softphone is a baresip that answers every call, and hums a tone of its own.
type softphone struct {
	*proctest.Process
	ip, recordings string
	hertz          float64
}

// startBaresip registers a number of the home domain through the P-CSCF at routerIP. The phone's password is
// passwordOf(number), whether from an hssSubscriber or from passwordProfile.
func startBaresip(t *testing.T, number, ip string, hertz float64) *softphone {
	t.Helper()
	p := runBaresip(t, fmt.Sprintf(`<sip:%[1]s@%[2]s>;auth_user=%[1]s@%[2]s;auth_pass=%[3]s;outbound="sip:%[4]s:5060";regint=600;answermode=auto`,
		number, homeDomain, passwordOf(number), routerIP), ip, 5060, hertz)
	p.Log.Await(t, "[1 binding]")
	return p
}

// runBaresip starts a phone with a line of baresip's accounts file, and does not wait for it to register.
func runBaresip(t *testing.T, account, ip string, port int, hertz float64) *softphone {
	t.Helper()
	p := &softphone{ip: ip, recordings: t.TempDir(), hertz: hertz}
	folder := filepath.Dir(proctest.Write(t, "config", fmt.Sprintf(baresipConfig, ip, proctest.Write(t, "tone.wav", tone(hertz)), p.recordings, port)))
	kubetest.Must(t, os.WriteFile(filepath.Join(folder, "accounts"), []byte(account+"\n"), 0o600))
	p.Process = proctest.Start(t, "baresip", "-4", "-f", folder)
	p.Log.Await(t, "baresip is ready")
	return p
}

func (p *softphone) enter(command string) {
	p.T.Helper()
	conn, err := net.Dial("udp", p.ip+":5555")
	kubetest.Must(p.T, err)
	defer func() { _ = conn.Close() }()
	_, err = conn.Write([]byte(command + "\n"))
	kubetest.Must(p.T, err)
}

// talksTo dials, waits until each phone has heard the other, and hangs up. A phone is good for one call.
func (p *softphone) talksTo(other *softphone, dialled string) {
	p.T.Helper()
	p.enter("/dial sip:" + dialled + "@" + homeDomain)
	p.Log.Await(p.T, "Call established")
	other.Log.Await(p.T, "Call established")
	p.hears(other.hertz)
	other.hears(p.hertz)
	p.enter("/hangup")
	other.Log.Await(p.T, "session closed")
}

// hears waits until the last fifth of a second that the phone has decoded is a tone.
func (p *softphone) hears(hertz float64) {
	p.T.Helper()
	kubetest.Eventually(p.T, func() error {
		var recording []byte
		if files, _ := filepath.Glob(filepath.Join(p.recordings, "*-dec.wav")); len(files) > 0 {
			recording, _ = os.ReadFile(files[0])
		}
		samples := make([]int16, sampleRate/5)
		if len(recording) < 4*len(samples) {
			return fmt.Errorf("the phone at %s has recorded only %d bytes", p.ip, len(recording))
		}
		_, _ = binary.Decode(recording[len(recording)-2*len(samples):], binary.LittleEndian, samples)
		if share := shareOf(hertz, samples); share < 0.9 {
			return fmt.Errorf("%v Hz is only %.2f of what the phone at %s hears", hertz, share, p.ip)
		}
		return nil
	})
}

// shareOf returns how much of the samples' energy is at one frequency, from 0 to 1.
func shareOf(hertz float64, samples []int16) float64 {
	var component complex128
	energy := 1.0
	for i, sample := range samples {
		component += cmplx.Rect(float64(sample), 2*math.Pi*hertz*float64(i)/sampleRate)
		energy += float64(sample) * float64(sample)
	}
	return 2 * math.Pow(cmplx.Abs(component), 2) / float64(len(samples)) / energy
}

// tone returns a minute of a sine wave, as a 16-bit mono WAV file.
func tone(hertz float64) string {
	samples := make([]int16, 60*sampleRate)
	for i := range samples {
		samples[i] = int16(8000 * math.Sin(2*math.Pi*hertz*float64(i)/sampleRate))
	}
	var file bytes.Buffer
	for _, field := range []any{
		[]byte("RIFF"), uint32(36 + 2*len(samples)), []byte("WAVEfmt "), uint32(16), []uint16{1, 1},
		[]uint32{sampleRate, 2 * sampleRate}, []uint16{2, 16}, []byte("data"), uint32(2 * len(samples)), samples,
	} {
		_ = binary.Write(&file, binary.LittleEndian, field)
	}
	return file.String()
}

func TestBaresipPhonesHearEachOtherThroughOurCore(t *testing.T) {
	const alice, bob = "+447700900101", "+447700900102"
	for name, parties := range map[string][2]int{"Alice calls": {0, 1}, "Bob calls": {1, 0}} {
		t.Run(name, func(t *testing.T) {
			packets := startCapture(t)
			r := startRouter(t, siptest.Home("PCSCF, SCSCF, NeDS")+passwordProfile([]string{alice, bob}, invokeNeDS)+imsThenCS, routerIP)
			numbers := []string{alice, bob}
			phones := []*softphone{startBaresip(t, alice, "127.0.1.31", 440), startBaresip(t, bob, "127.0.1.32", 1000)}
			phones[parties[0]].talksTo(phones[parties[1]], "0"+numbers[parties[1]][3:])
			r.decided("registered", 2)
			r.decided("try_ims", 1)
			r.decided("to_handset", 1)
			packets.expect(1, `sip.Method == "BYE" && ip.src == `+routerIP+` && ip.dst == `+phones[parties[1]].ip)
		})
	}
}

func TestBaresipPhonesHearEachOtherThroughKamailio(t *testing.T) {
	const alice, bob = "+447700900101", "+447700900102"
	criteria := guideText(t, "criteria.xml")
	startCapture(t)
	r := startRouter(t, guideText(t, "tandem.yaml"), routerIP)
	startKamailioSCSCF(t, hssSubscriber(alice, criteria), hssSubscriber(bob, criteria))
	startBaresip(t, alice, "127.0.1.31", 440).talksTo(startBaresip(t, bob, "127.0.1.32", 1000), bob)
	r.decided("try_ims", 1)
}
