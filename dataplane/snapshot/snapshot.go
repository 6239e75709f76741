package snapshot

import (
	"fmt"
	"regexp"
	"slices"
)

// Snapshot is a Config indexed for lookup. Nothing may change it, since calls share it without locks.
type Snapshot struct {
	Config
	Revision string

	peers         map[string]*Peer
	routes        routeIndex
	subscribers   subscriberIndex
	agreements    agreementIndex
	breakout      breakoutIndex
	selections    selectionIndex
	localServices localServiceIndex
	homePrefixes  prefixTable[struct{}]
	patterns      map[string]*regexp.Regexp
}

func index(config Config, revision string) (*Snapshot, error) {
	s := &Snapshot{Config: config, Revision: revision, peers: map[string]*Peer{}}
	for i := range s.Peers {
		if peer := &s.Peers[i]; !peer.Excluded {
			s.peers[peer.Name] = peer
		}
	}
	s.routes = indexRoutes(s.Peers)
	s.agreements = indexAgreements(s.Agreements)
	s.breakout = indexBreakout(&s.Config)
	s.selections = indexSelections(s.Selections)
	s.localServices = indexLocalServices(s.LocalServices, s.peers)
	for _, prefix := range s.Network.DialPlan.HomePrefixes {
		s.homePrefixes.add(prefix, struct{}{})
	}
	var err error
	if s.subscribers, err = indexSubscribers(s.Profiles); err != nil {
		return nil, fmt.Errorf("the snapshot is corrupt: %w", err)
	}
	if s.patterns, err = compilePatterns(s.Breakouts); err != nil {
		return nil, fmt.Errorf("the snapshot is corrupt: %w", err)
	}
	return s, nil
}

// Peer returns the named peer, or nil.
func (s *Snapshot) Peer(name string) *Peer { return s.peers[name] }

// Plays reports whether the router has a role.
func (s *Snapshot) Plays(role Role) bool { return slices.Contains(s.Router.Roles, role) }

// In reports whether a list of services, where empty means all, has this one.
func (s Service) In(list []Service) bool { return len(list) == 0 || slices.Contains(list, s) }
