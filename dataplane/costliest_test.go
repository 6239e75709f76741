package dataplane_test

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// paddingSizes are just inside the limits on an address, on marks, and on a message with what the router adds.
var paddingSizes = []int{3800, 7800, 56 << 10}

// paddings are repeated to fill a message. Each # stands for a new number.
var paddings = []string{
	"1", " ", "1.", "-", "%41", "<", ">", `"`, `\"`, "(", "@", ":", "=", "?a=b&", "\r\n ", ",", ";",
	",<", ";<", `,"`, ",a#", ";a#", ";a#=1", ",a#=1", ";lr", ";tag=1", ",<tel:+#>", ",<sip:#>;index=1", ",<sip:10.0.0.1;lr>",
	",SIP/2.0/UDP a", ",tone", ";id", "\r\na=x", "\r\nm=audio 1 RTP/AVP 0", " #",
}

// furtherHeaders are those that the router reads or edits, beyond what every opening has.
var furtherHeaders = []string{
	"Via: SIP/2.0/UDP b", "Route: <sip:x;lr>", "Record-Route: <sip:x;lr>", "Path: <sip:x;lr>", "Service-Route: <sip:x;lr>", "Contact: <sip:x>",
	"P-Asserted-Identity: <tel:+1>", "P-Preferred-Identity: <tel:+1>", "P-Associated-URI: <tel:+1>", "History-Info: <sip:x>;index=1",
	"Diversion: <tel:+1>", "Privacy: id", "Require: a", "Supported: a", "Proxy-Require: a", "Feature-Caps: *", "Accept-Contact: *",
	"Request-Disposition: a", "Resource-Priority: a.1", "P-Access-Network-Info: a", "P-Charging-Vector: icid-value=1",
	"P-Visited-Network-ID: a", "P-Bypass-Route: a", "Authorization: Digest a=1", "WWW-Authenticate: Digest a=1", "Reason: SIP",
}

func pad(unit string, size int) string {
	var text strings.Builder
	for n := 0; text.Len() < size; n++ {
		text.WriteString(strings.ReplaceAll(unit, "#", strconv.Itoa(n)))
	}
	return text.String()
}

// padded is an exchange with padding in its request, or in the headers of its responses.
type padded struct{ place, request, headers string }

var wordEnd = regexp.MustCompile(`[>;@\r]| SIP/`)

func paddedExchanges(request, unit string) (all []padded) {
	for _, size := range paddingSizes {
		padding := pad(unit, size)
		for _, at := range wordEnd.FindAllStringIndex(request, -1) {
			before, after := request[:at[0]], request[at[0]:]
			all = append(all, padded{before[strings.LastIndexByte(before, '\n')+1:], before + padding + after, ""})
		}
		for _, header := range furtherHeaders {
			line := header + padding + ";z,z\r\n" // some searches stop early when there is no separator to find
			if strings.Contains(header, ": <") {
				line = header + padding + ";z,<sip:z>\r\n"
			}
			all = append(all, padded{header, strings.Replace(request, "From:", line+"From:", 1), ""}, padded{"the response's " + header, request, line})
		}
	}
	return all
}

// unlogged is a benchmark that ignores the router's log.
type unlogged struct{ *testing.B }

func (unlogged) Logf(string, ...any) {}

// Cleanup skips the world's last checks, which would keep every world until the end.
func (unlogged) Cleanup(func()) {}

// cost is the time of a call that is answered and hung up, with all its hops and its parties' own work.
func (p padded) cost(b *testing.B, routing *snapshot.Snapshot, secrets snapshot.Secrets, from uint8) time.Duration {
	w := siptest.Empty(unlogged{b})
	w.Systems.Secrets = secrets
	w.AddRouter(w.Tandem, routing, "udp://"+siptest.RouterAddress)
	z := newFuzzed(w, from, p.headers)
	z.request, _ = message.Parse([]byte(p.request))
	began := time.Now()
	z.sender.SendText(p.request)
	z.step(slices.Index(fuzzedStatuses, 200))
	z.step(hangUp)
	if strings.Contains(w.Log.String(), "a bug in Tandem") {
		b.Errorf("padding after %q made the router panic", p.place)
	}
	return time.Since(began)
}

// BenchmarkCostliestMessage looks for work that grows faster than a message does, by padding each part of each opening.
func BenchmarkCostliestMessage(b *testing.B) {
	type finding struct {
		cost time.Duration
		what string
	}
	var findings []finding
	first, routing := siptest.New(b, everyRole), siptest.Compile(b, everyRole)
	for _, unit := range paddings {
		for _, o := range openings() {
			for _, exchange := range paddedExchanges(o.request, unit) {
				cost := exchange.cost(b, routing, first.Systems.Secrets, o.from)
				for again := 0; again < 2 && cost > time.Millisecond && cost < 100*time.Millisecond; again++ {
					cost = min(cost, exchange.cost(b, routing, first.Systems.Secrets, o.from)) // it may have met a garbage collection
				}
				findings = append(findings, finding{cost, fmt.Sprintf("%q after %q, in %.32q from %s", unit, exchange.place, o.request, partiesAt[o.from])})
			}
		}
	}
	slices.SortFunc(findings, func(x, y finding) int { return cmp.Compare(y.cost, x.cost) })
	for _, f := range findings[:5] {
		b.Log(f.cost, f.what)
	}
	b.ReportMetric(float64(len(findings)), "exchanges")
	b.ReportMetric(findings[0].cost.Seconds()*1000, "worst-ms")
}
