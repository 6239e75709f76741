package snapshot

// PrefixUse is what a routing prefix asks for.
type PrefixUse uint8

// The uses.
const (
	PrefixInhibitReturn PrefixUse = iota + 1
	PrefixAllowReturn
	PrefixResume
	PrefixRestart
	// PrefixSelectCS and PrefixSelectionReturn are domain selection's ways to CS and back.
	PrefixSelectCS
	PrefixSelectionReturn
)

// RoutingPrefix is a prefix that means something only inside our own network. Where policies share one,
// the first that is tried speaks for all.
type RoutingPrefix struct {
	// Text and Use are zero where there is no prefix.
	Text string
	Use  PrefixUse
	// SuffixDigits is how many digits follow the number.
	SuffixDigits int

	gateway string
}

// prefixIndex has no prefix that starts another, since the compiler refuses those.
type prefixIndex struct {
	byText  map[string]RoutingPrefix
	longest int
}

func indexPrefixes(config *Config) prefixIndex {
	index := prefixIndex{byText: map[string]RoutingPrefix{}}
	for _, policy := range config.Breakouts {
		index.add(RoutingPrefix{Text: policy.InhibitReturnPrefix, Use: PrefixInhibitReturn, gateway: policy.Gateway})
		index.add(RoutingPrefix{Text: policy.AllowReturnPrefix, Use: PrefixAllowReturn, gateway: policy.Gateway})
		index.add(RoutingPrefix{Text: policy.ResumePrefix, Use: PrefixResume, SuffixDigits: policy.CorrelationDigits})
		index.add(RoutingPrefix{Text: policy.RestartPrefix, Use: PrefixRestart})
	}
	for _, policy := range config.Selections {
		index.add(RoutingPrefix{Text: policy.CSPrefix, Use: PrefixSelectCS, gateway: policy.CSGateway})
		index.add(RoutingPrefix{Text: policy.ReturnPrefix, Use: PrefixSelectionReturn})
	}
	return index
}

func (x *prefixIndex) add(prefix RoutingPrefix) {
	if _, taken := x.byText[prefix.Text]; !taken && prefix.Text != "" {
		x.byText[prefix.Text], x.longest = prefix, max(x.longest, len(prefix.Text))
	}
}

// RoutingPrefixOf returns the routing prefix that dialled digits start with, and go on after.
func (s *Snapshot) RoutingPrefixOf(dialled string) RoutingPrefix {
	index := &s.breakout.prefixes
	for length := min(len(dialled)-1, index.longest); length > 0; length-- {
		if prefix, found := index.byText[dialled[:length]]; found {
			return prefix
		}
	}
	return RoutingPrefix{}
}

// HasRoutingPrefix reports whether dialled digits start with a prefix that a policy uses to reach CS, or to
// come back from it.
func (s *Snapshot) HasRoutingPrefix(dialled string) bool { return s.RoutingPrefixOf(dialled).Use != 0 }

// GatewayForPrefix reports whether dialled digits start with a prefix that leads to CS. The gateway is nil
// where the policy names none, or one with no endpoints.
func (s *Snapshot) GatewayForPrefix(dialled string) (gateway *Peer, routesToCS bool) {
	prefix := s.RoutingPrefixOf(dialled)
	gateway = s.Peer(prefix.gateway)
	if gateway != nil && len(gateway.Endpoints) == 0 {
		gateway = nil
	}
	return gateway, prefix.Use == PrefixInhibitReturn || prefix.Use == PrefixAllowReturn || prefix.Use == PrefixSelectCS
}
