package proxy

import "net/netip"

// Source is the way back to the sender of a request, for a role that serves user agents.
type Source struct{ call *Call }

// Source returns the way back to the sender.
func (call *Call) Source() Source { return Source{call} }

// Flow returns the flow that the request came on.
func (call *Call) Flow() Flow { return call.core.self.flowOf(call.link) }

// RespondOn sends the rest of the responses on another flow, which the role knows to be the same user agent's.
func (s Source) RespondOn(f Flow) {
	if l, reachable := s.call.core.self.linkTo(f); reachable && s.call.server != nil {
		s.call.server.link = l
	}
}

// FallBackTo names another flow of the same user agent, for the responses to take if the request's connection closes.
func (s Source) FallBackTo(f Flow) {
	if l, reachable := s.call.core.self.linkTo(f); reachable && s.call.server != nil {
		s.call.server.fallback = &l
	}
}

// IsAsymmetric reports whether the request came from another port than its flow's, which only its Via vouches for.
func (s Source) IsAsymmetric() bool { return s.call.link.sourcePort != 0 }

// UseSourcePort makes an asymmetric request's flow the one that it came on, as rport would have.
func (s Source) UseSourcePort() {
	s.call.link.Remote, s.call.link.sourcePort = netip.AddrPortFrom(s.call.link.Remote.Addr(), s.call.link.sourcePort), 0
	if s.call.server != nil {
		s.call.server.link = s.call.link
	}
}

// ComesFrom names the flow by which the user agent that sent the request is reached in the dialog that it makes.
func (s Source) ComesFrom(flow Flow) { s.call.callerFlow = &flow }
