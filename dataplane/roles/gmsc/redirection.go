package gmsc

import (
	"cmp"
	"strconv"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/isc"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
	"github.com/tandem-ims/tandem/internal/wire/ss7/isup"
)

// maxRedirections is the most that MAP and ISUP count.
const maxRedirections = 5

// redirectionCauses are RFC 4458's. Any other reason is 404, "unknown".
var redirectionCauses = map[isup.Reason]int{
	isup.Busy: 486, isup.NoReply: 408, isup.Unconditional: 302, isup.DeflectedAlerting: 487, isup.DeflectedAtOnce: 480, isup.NotReachable: 503,
}

var forwardingReasons = map[gsmmap.ForwardingReason]isup.Reason{
	gsmmap.NotReachable: isup.NotReachable, gsmmap.Busy: isup.Busy, gsmmap.NoReply: isup.NoReply, gsmmap.Unconditional: isup.Unconditional,
}

func (a *arrival) redirection() isup.Redirection {
	return isup.ParseRedirection(a.iam.Get(isup.RedirectionInformation))
}

// inHistory counts the redirections in History-Info.
func (a *arrival) inHistory() (count int) {
	for value := range a.request.Values(ims.HistoryInfo) {
		if entry, _ := message.ParseAddress(value); entry.URI.Params.Has("cause") {
			count++
		}
	}
	return count
}

func (a *arrival) redirections() int { return max(a.redirection().Count, a.inHistory(), a.forwarded) }

// forward follows the subscriber's own call forwarding, which is the switch's job (3GPP TS 23.082).
func (a *arrival) forward(f gsmmap.Forwarding) {
	count, reason := a.redirections()+1, forwardingReasons[f.Reason]
	if count > maxRedirections {
		a.release(isup.CallRejected, tooManyForwardings)
		return
	}
	a.report(forwarded, gaveForwarding)
	to := dialledIn(fromMAP(f.To), a.routing)
	if cause := redirectionCauses[reason]; !a.isSIPI() || a.inHistory() > 0 {
		a.request.URI = a.uriOf(a.called)
		ims.Redirect(a.request, a.uriOf(to.Dialled), cause, strconv.Itoa(cause), "")
		if !f.Presented {
			a.request.Set(privacy, addPrivacy(a.request.Get(privacy), "history"))
		}
	}
	if a.isSIPI() {
		from := isup.Number{Nature: isup.International, Digits: a.called[1:], Restricted: !f.Presented}.Encode()
		r := a.redirection()
		if r.Count == 0 {
			r.First, a.iam = reason, a.iam.With(isup.OriginalCalledNumber, from)
		}
		r.Count, r.Last = count, reason
		a.iam = a.iam.With(isup.RedirectingNumber, from).With(isup.RedirectionInformation, r.Encode())
		a.setCalled(fromMAP(f.To))
	}
	// What had to end in CS was the call to this subscriber. Their forwarding may lead anywhere but straight
	// back to them. A return prefix is how domain selection itself asks to have a call back.
	if a.stayInCS && isc.BehindIMSPrefix(to.Dialled, a.routing) == a.called {
		a.release(isup.SubscriberAbsent, mustEndInCS)
		return
	}
	a.forwarded, a.stayInCS = a.forwarded+1, a.stayInCS && to.E164(a.routing) == a.called
	a.route(to)
}

// writeHistory turns the IAM's redirection information into History-Info (RFC 7044), unless the sender has.
// ISUP keeps only the first and the last who redirected the call, so those between are unknown.
func (a *arrival) writeHistory() {
	r := a.redirection()
	first, last := isup.ParseNumber(a.iam.Get(isup.OriginalCalledNumber)), isup.ParseNumber(a.iam.Get(isup.RedirectingNumber))
	if r.Count == 0 && first.Digits+last.Digits == "" || a.inHistory() > 0 {
		return
	}
	r.Count = max(r.Count, 1)
	if r.Count == 1 && last.Digits != "" {
		first = last
	}
	a.request.Remove(ims.HistoryInfo)
	for i, index := 0, "1"; i <= r.Count; i, index = i+1, index+".1" {
		party, reason := isup.Number{}, isup.UnknownReason
		switch i {
		case 0:
			party = first
		case r.Count - 1:
			party = last
		}
		uri := "sip:unknown@unknown.invalid"
		if i == r.Count {
			uri, reason = a.request.URI, r.Last
		} else if number := e164In(party, a.routing); number != "" {
			uri = a.uriOf(number)
		}
		if i == 1 && r.Count > 1 {
			reason = r.First
		}
		params := ";index=" + index
		if i > 0 {
			uri, params = uri+";cause="+strconv.Itoa(cmp.Or(redirectionCauses[reason], 404)), params+";mp="+index[:len(index)-2]
		}
		if i < r.Count && (party.Restricted || r.Restricted) {
			uri += "?Privacy=history"
		}
		a.request.Append(ims.HistoryInfo, "<"+uri+">"+params)
	}
}
