package enum

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"
)

const (
	// maxDelegations bounds the non-terminal records that one lookup follows, and so ends any loop.
	maxDelegations = 5

	maxTTL         = time.Hour
	maxNegativeTTL = 5 * time.Minute
	// bareNegativeTTL is for a denial with no SOA record to say how long it holds.
	bareNegativeTTL = 10 * time.Second
)

// search is the state of one lookup.
type search struct {
	servers     *servers
	number      string
	delegations int
	// ttl is the shortest of everything that the result depends on.
	ttl time.Duration
	err error
}

// nameOf returns the domain name of an E.164 number.
func nameOf(number, suffix string) string {
	var name strings.Builder
	for i := len(number) - 1; i > 0; i-- {
		name.WriteByte(number[i])
		name.WriteByte('.')
	}
	return name.String() + dns.Fqdn(suffix)
}

// follow returns the first usable result among a name's records. One that is of no use is passed over.
func (s *search) follow(ctx context.Context, name string) (Result, bool) {
	for _, record := range s.records(ctx, name) {
		var result Result
		var usable bool
		switch {
		case strings.EqualFold(record.Flags, "u"):
			result, usable = apply(record, s.number)
		case record.Flags == "" && s.delegations < maxDelegations:
			next := record.Replacement
			if next == "." { // RFC 6116 frowns on an expression here, but RFC 3403 allows one
				next = substitute(unescape(record.Regexp), s.number)
			}
			if _, valid := dns.IsDomainName(next); valid {
				s.delegations++
				result, usable = s.follow(ctx, dns.Fqdn(next))
			}
		}
		if usable {
			return result, true
		}
	}
	return Result{}, false
}

// records returns a name's NAPTR records, best first.
func (s *search) records(ctx context.Context, name string) []*dns.NAPTR {
	reply, err := s.servers.ask(ctx, name)
	if err != nil {
		s.ttl, s.err = 0, err
		return nil
	}
	var records []*dns.NAPTR
	for _, record := range reply.Answer {
		s.ttl = min(s.ttl, seconds(record.Header().Ttl))
		if pointer, ok := record.(*dns.NAPTR); ok {
			records = append(records, pointer)
		}
	}
	if len(records) == 0 {
		s.ttl = min(s.ttl, negativeTTL(reply))
	}
	slices.SortStableFunc(records, func(a, b *dns.NAPTR) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Preference, b.Preference))
	})
	return records
}

// negativeTTL is how long a denial holds (RFC 2308 §5).
func negativeTTL(reply *dns.Msg) time.Duration {
	for _, record := range reply.Ns {
		if soa, ok := record.(*dns.SOA); ok {
			return min(seconds(soa.Hdr.Ttl), seconds(soa.Minttl), maxNegativeTTL)
		}
	}
	return bareNegativeTTL
}

func seconds(ttl uint32) time.Duration { return time.Duration(ttl) * time.Second }
