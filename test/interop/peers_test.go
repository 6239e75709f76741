//go:build interop

package interop

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

// sipp runs a scenario from testdata on port 5060 of an address, for a number of calls.
func sipp(t *testing.T, scenario, ip string, calls int, args ...string) *proctest.Process {
	t.Helper()
	return sippFrom(t, proctest.Testdata(t, scenario+".xml"), ip, calls, args...)
}

func sippFrom(t *testing.T, file, ip string, calls int, args ...string) *proctest.Process {
	t.Helper()
	return proctest.Start(t, "sipp", append([]string{
		"-sf", file, "-i", strings.Trim(ip, "[]"), "-p", "5060", "-m", strconv.Itoa(calls),
		"-nostdin", "-timeout", "60s", "-timeout_error", "-trace_err", "-error_file", "/dev/stderr",
	}, args...)...)
}

func sippServer(t *testing.T, scenario, ip string, calls int) *proctest.Process {
	t.Helper()
	p := sipp(t, scenario, ip, calls)
	p.AwaitSocket(ip + ":5060")
	return p
}

// sippCalls places calls with two headers of the test's choosing, and waits for all to succeed.
func sippCalls(t *testing.T, ip, to, number string, calls int, first, second string, args ...string) {
	t.Helper()
	sipp(t, "caller", ip, calls, append(args, "-s", number, "-r", "20", "-key", "first", first, "-key", "second", second, to+":5060")...).Succeeds()
}

func kamailio(t *testing.T, config, listensOn string, defines ...string) *proctest.Process {
	t.Helper()
	args := []string{"-f", config, "-DD", "-E", "-Y", t.TempDir()}
	for _, define := range defines {
		args = append(args, "-A", define)
	}
	p := proctest.Start(t, "kamailio", args...)
	p.AwaitSocket(listensOn)
	return p
}

// capture is the packets of a test.
type capture struct {
	*proctest.Process
	file string
}

// startCapture records loopback. When the test ends, tshark must find nothing malformed in it.
func startCapture(t *testing.T) *capture {
	t.Helper()
	c := &capture{file: filepath.Join(t.TempDir(), "capture.pcapng")}
	c.Process = proctest.Start(t, "dumpcap", "-i", "lo", "-B", "32", "-f", "not port 9090", "-w", c.file)
	c.flush()
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("\n" + strings.Join(c.fields(`sip && sip.CSeq.method != "OPTIONS"`, "frame.time_relative", "ip.src", "ip.dst", "_ws.col.Info"), "\n"))
		} else {
			c.expect(0, "(sip || diameter || dns) && (_ws.malformed || _ws.expert.severity == error)")
		}
	})
	return c
}

// flush waits until the file has all that was sent so far, by sending one more packet.
func (c *capture) flush() {
	c.T.Helper()
	marker := filepath.Base(c.T.TempDir()) + c.T.Name()
	conn, err := net.Dial("udp", "127.0.0.1:9")
	kubetest.Must(c.T, err)
	defer func() { _ = conn.Close() }()
	kubetest.Eventually(c.T, func() error {
		_, _ = conn.Write([]byte(marker))
		return exec.Command("grep", "-qF", marker, c.file).Run()
	})
}

// awaitAnswers waits until so many requests of a method have had a final response, and lets the capture go on.
func (c *capture) awaitAnswers(method string, want int) {
	c.T.Helper()
	answer := regexp.MustCompile(`SIP/2\.0 [2-6][^\x00]*CSeq: \d+ ` + method)
	kubetest.Until(c.T, method+" has been answered", func() bool {
		packets, _ := os.ReadFile(c.file)
		answers := answer.FindAllString(string(packets), -1)
		slices.Sort(answers)
		return len(slices.Compact(answers)) >= want
	})
}

// fields ends the capture, and returns one line of fields for each packet that a display filter matches.
func (c *capture) fields(filter string, fields ...string) []string {
	c.T.Helper()
	if c.Running() {
		c.flush()
		c.Stop(syscall.SIGINT)
	}
	// An ICMP error quotes the start of a packet, which would pass for the packet, or for a malformed one.
	args := []string{"-n", "-r", c.file, "-Y", "!icmp && (" + filter + ")", "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	output, err := exec.Command("tshark", args...).Output()
	kubetest.Must(c.T, err)
	return strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' })
}

// expect checks in how many calls a display filter matches a packet.
func (c *capture) expect(want int, filter string) {
	c.T.Helper()
	calls := map[string]bool{}
	for _, id := range c.fields(filter, "frame.protocols", "sip.Call-ID") {
		calls[id] = true
	}
	if len(calls) != want {
		c.T.Errorf("%d calls match %s, want %d: %v", len(calls), filter, want, calls)
	}
}
