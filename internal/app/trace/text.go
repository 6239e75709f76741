package trace

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/router/roles"
	"github.com/tandem-ims/tandem/internal/text/terminal"
)

// Line describes an event for a terminal. A short digest of its Call-ID tells calls apart.
func Line(e monitor.Event) string {
	call := fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(e.CallID)))[:4]
	if e.CallID == "" {
		call = "-"
	}
	return terminal.Text(fmt.Sprintf("%s  %s  %-4s  %-5s  %s", e.Time.Local().Format("15:04:05.000"), e.Process, call, cmp.Or(e.Role, "-"), describe(e)))
}

func describe(e monitor.Event) string {
	after := time.Duration(e.AfterSeconds * float64(time.Second)).Round(100 * time.Microsecond)
	switch e.Kind {
	case monitor.Received:
		if e.Address == "" {
			return fmt.Sprintf("%s %s from another role", e.Method, e.Called)
		}
		return fmt.Sprintf("%s %s from %s, by %s, Call-ID %s", e.Method, e.Called, e.Calling, neighbour(e), e.CallID)
	case monitor.Decided:
		sentence := roles.Sentence(e.Role, proxy.Decision{Outcome: e.Outcome, Reason: e.Reason})
		return fmt.Sprintf("  %s (%s)  %s", e.Outcome, strings.TrimSuffix(e.Reason+", "+e.Resource, ", "), sentence)
	case monitor.Forwarded:
		return fmt.Sprintf("  -> %s %s to %s after %v", e.Method, e.Called, neighbour(e), after)
	case monitor.Responded:
		return fmt.Sprintf("  <- %d %s after %v", e.Status, e.Reason, after)
	case monitor.Refused:
		sentence := roles.Sentence(roles.Proxy.Label(), decision.OfRefusal(proxy.Refusal(e.Reason)))
		return fmt.Sprintf("%s %s from %s, by %s, is refused: %s  %s", e.Method, e.Called, e.Calling, neighbour(e), e.Reason, sentence)
	case monitor.Lost:
		return fmt.Sprintf("%d events were lost, because they came faster than they were read", e.Count)
	}
	return string(e.Kind)
}

func neighbour(e monitor.Event) string {
	if e.Peer != "" {
		return e.Peer + " (" + e.Address + ")"
	}
	return cmp.Or(e.Address, "another role")
}
