package labcs

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Counting is what a switch does with the count of a call's redirections.
type Counting string

// The ways of counting.
const (
	// Honours forwards no call that has reached the limit.
	Honours Counting = "honours"
	// Ignores forwards any call, and passes the count on.
	Ignores Counting = "ignores"
	// Strips forwards any call, with no redirection information at all.
	Strips Counting = "strips"
)

// Switch pages subscribers, and forwards the calls of those who do not respond. Use it, and change its
// fields, only on the gateway's stage.
type Switch struct {
	// Reachable says who responds to paging, which takes Paging either way. It starts as nobody.
	Reachable func(number string) bool
	Paging    time.Duration
	// Ring takes the call of a subscriber who has responded. It starts as Answer.
	Ring func(*Call)
	// ForwardTo returns the digits to which a subscriber's calls go when they are not reachable, or "". It
	// starts as "" for everybody.
	ForwardTo func(number string) string
	// Counting starts as Honours, and Limit, the most redirections that a call may have, as one.
	Counting Counting
	Limit    int
	// UsesDiversion writes redirections in Diversion, and not in History-Info.
	UsesDiversion bool

	// Paged counts the calls for which somebody was paged.
	Paged int
}

// NewSwitch puts a switch behind a gateway, to take the calls that end in CS.
func NewSwitch(gateway *Gateway) *Switch {
	s := &Switch{
		Reachable: func(string) bool { return false }, Ring: (*Call).Answer, ForwardTo: func(string) string { return "" },
		Counting: Honours, Limit: 1,
	}
	gateway.EndInCS = s.page
	return s
}

func (s *Switch) page(call *Call) {
	s.Paged++
	abandoned := false
	call.OnEnd = func() { abandoned = true }
	call.Respond(183)
	call.gateway.agent.After(s.Paging, func() {
		switch to, count := s.ForwardTo(call.Called), redirections(call.Invite); {
		case abandoned:
		case s.Reachable(call.Called):
			s.Ring(call)
		case to == "" || s.Counting == Honours && count >= s.Limit:
			call.Respond(480)
		default:
			call.HandBack(to, func(invite *message.Message) { s.writeRedirections(invite, call, count+1) })
		}
	})
}

// redirections is the count that the gateway puts in ISUP.
func redirections(invite *message.Message) int {
	var diverted, caused int
	for value := range invite.Values("Diversion") {
		entry, _ := message.ParseAddress(value)
		counter, _ := strconv.Atoi(cmp.Or(entry.Params.Get("counter"), "1"))
		diverted += counter
	}
	for value := range invite.Values(ims.HistoryInfo) {
		if entry, _ := message.ParseAddress(value); entry.URI.Params.Has("cause") {
			caused++
		}
	}
	return max(diverted, caused)
}

// writeRedirections has only what ISUP has kept: the first called number, the last, and the count.
func (s *Switch) writeRedirections(invite *message.Message, call *Call, count int) {
	if s.Counting == Strips {
		return
	}
	g := call.gateway
	first, last := g.uriOf(g.national(cmp.Or(ims.NumberIn(call.Invite, message.To, g.routing), call.Called))), g.uriOf(g.national(call.Called))
	if s.UsesDiversion {
		invite.Append("Diversion", fmt.Sprintf("<%s>;reason=unavailable;counter=%d", last, max(count-1, 1)))
		if count > 1 {
			invite.Append("Diversion", "<"+first+">;reason=unavailable;counter=1")
		}
		return
	}
	index := "1"
	invite.Append(ims.HistoryInfo, "<"+first+">;index="+index)
	for left := count; left > 0; left-- {
		target := "sip:unknown@unknown.invalid"
		if left <= 2 {
			target = [...]string{invite.URI, last}[left-1]
		}
		invite.Append(ims.HistoryInfo, "<"+target+";cause=503>;index="+index+".1;mp="+index)
		index += ".1"
	}
}
