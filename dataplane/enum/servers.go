package enum

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/go-logr/logr"
	"github.com/miekg/dns"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/clock"
)

// penalty is how long a server that has failed is asked last.
const penalty = 30 * time.Second

type servers struct {
	addresses []string
	dial      transport.Dial
	clock     clock.Clock
	log       logr.Logger

	mutex      sync.Mutex
	avoidUntil map[string]clock.Time
}

// ask shares the time that is left among the servers. A lone server is asked twice, as a datagram may be lost.
func (s *servers) ask(ctx context.Context, name string) (reply *dns.Msg, err error) {
	order := s.order()
	if len(order) == 1 {
		order = append(order, order[0])
	}
	deadline, _ := ctx.Deadline()
	for i, address := range order {
		attempt, cancel := context.WithTimeout(ctx, time.Until(deadline)/time.Duration(len(order)-i))
		reply, err = transport.Exchange(attempt, s.dial, new(dns.Msg).SetQuestion(name, dns.TypeNAPTR).SetEdns0(1232, false), address)
		cancel()
		if err == nil {
			return reply, nil
		}
		s.avoid(address, err)
		err = fmt.Errorf("%w: %s: %w", ErrUnavailable, address, err)
	}
	return nil, err
}

func (s *servers) order() []string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var sound, failed []string
	for _, address := range s.addresses {
		if s.clock.Now() < s.avoidUntil[address] {
			failed = append(failed, address)
		} else {
			sound = append(sound, address)
		}
	}
	return append(sound, failed...)
}

func (s *servers) avoid(address string, cause error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if now := s.clock.Now(); now >= s.avoidUntil[address] {
		s.avoidUntil[address] = now + penalty
		s.log.Error(cause, "an ENUM server has failed, so it is asked last for a while: check it, and the IMSNetwork's enum", "server", address)
	}
}
