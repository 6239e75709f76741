package decision

import "github.com/tandem-ims/tandem/dataplane/proxy"

// common is in every set.
var common = &Set{}

// Any role may refuse a request. The proxy reports the other two in a role's name.
var (
	Refused  = common.Outcome("refused", "refuses it")
	Released = common.Outcome("released", "releases it")
	_        = common.Reason("late_answer", "the answer has come too late").With(Released, "hangs up an answer that has come too late")
)

// Proxy is what the proxy decides by itself. Its reasons are each proxy.Refusal and proxy.Failure.
var Proxy = NewSet("SIPPeer")

// Refusals are the reasons for which the proxy turns a message away.
var Refusals = []*Reason{
	Proxy.Reason(string(proxy.Malformed), "the message is malformed"),
	Proxy.Reason(string(proxy.Stranger), "the sender is no peer"),
	Proxy.Reason(string(proxy.Stray), "it belongs to no transaction"),
	Proxy.Reason(string(proxy.BadToken), "its Route has no valid token"),
	Proxy.Reason(string(proxy.NextHopDenied), "the next hop is no peer"),
	Proxy.Reason(string(proxy.Loop), "it has come round unchanged", StopsLoop, Looped),
	Proxy.Reason(string(proxy.TooManyHops), "it has made too many hops", StopsLoop, Looped),
	Proxy.Reason(string(proxy.Unsupported), "it asks for what is not supported"),
	Proxy.Reason(string(proxy.NoRole), "no role here takes it", NotOurs),
	Proxy.Reason(string(proxy.Overload), "the router is overloaded"),
	Proxy.Reason(string(proxy.RateLimited), "the sender is over its rate"),
	Proxy.Reason(string(proxy.InternalError), "a bug has failed it"),
}

var peerFailed = Proxy.Outcome("peer_failed", "counts the peer as failed")

var (
	_ = Proxy.Reason(string(proxy.Unreachable), "nothing can be sent to it")
	_ = Proxy.Reason(string(proxy.Silent), "it is silent").With(peerFailed, "hears nothing from the peer")
	_ = Proxy.Reason(string(proxy.Unavailable), "it has answered 503")
)

// OfRefusal returns a refusal as a decision of the proxy's.
func OfRefusal(refusal proxy.Refusal) proxy.Decision {
	return proxy.Decision{Outcome: Refused.label, Reason: string(refusal)}
}

// OfFailure returns a peer's failure as a decision of the proxy's.
func OfFailure(peer string, failure proxy.Failure) proxy.Decision {
	return proxy.Decision{Outcome: peerFailed.label, Reason: string(failure), Resource: peer}
}
