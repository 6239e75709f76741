package ut

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// assertedIdentity lists the quoted identities of the user whom the proxy has authenticated (3GPP TS 24.109).
const assertedIdentity = "X-3GPP-Asserted-Identity"

func isFromProxy(r *http.Request, routing *snapshot.Snapshot) bool {
	source, err := netip.ParseAddrPort(r.RemoteAddr)
	return err == nil && slices.ContainsFunc(routing.Router.UtProxies, func(trusted netip.Prefix) bool {
		return trusted.Contains(source.Addr().Unmap().WithZone(""))
	})
}

// owner returns the number of the subscriber whose document is asked for, if the request is theirs. Nobody
// learns whether somebody else is a subscriber.
func owner(r *http.Request, routing *snapshot.Snapshot) (string, *refusal) {
	number := numberOf(r.PathValue("user"), routing)
	asserted := strings.Split(strings.Join(r.Header.Values(assertedIdentity), ","), ",")
	if number == "" || !slices.ContainsFunc(asserted, func(identity string) bool { return numberOf(strings.Trim(identity, "\" \t"), routing) == number }) {
		return "", refuse(http.StatusForbidden, "the document is not that of the user in "+assertedIdentity)
	}
	switch subscriber := routing.Subscriber(number); {
	case !routing.IsHomeNumber(number):
		return "", refuse(http.StatusNotFound, "there is no such subscriber")
	case subscriber.Barred || subscriber.Profile != nil && subscriber.Profile.Excluded:
		return "", refuse(http.StatusForbidden, "the subscriber is not being served")
	default:
		return number, nil
	}
}

// numberOf takes a SIP URI's user for a number only in our own domain, since anybody can be +44... in theirs.
func numberOf(identity string, routing *snapshot.Snapshot) string {
	uri, valid := message.ParseURI(identity)
	switch {
	case !valid:
		return ""
	case uri.IsSIP() && !strings.EqualFold(uri.Host, routing.Network.Domain):
		return routing.NumberOfAlias(message.Unescape(uri.User), uri.Host)
	default:
		return ims.NumberOf(uri, routing)
	}
}

func checkAgainstPolicy(choices snapshot.DomainChoices, number string, routing *snapshot.Snapshot) *refusal {
	profile := routing.ProfileOf(number)
	for _, service := range [...]snapshot.Service{snapshot.Voice, snapshot.Video} {
		if policy := routing.SelectionFor(number, profile, service); choices.Preferred(service) != "" && (policy == nil || !policy.AllowPreference) {
			return conflict(constraint, "the operator allows no preference for "+strings.ToLower(string(service)))
		}
	}
	switch policy := routing.SelectionFor(number, profile, snapshot.Voice); {
	case choices.Timeout == 0:
		return nil
	case policy == nil || policy.MaxTimeout == 0:
		return conflict(constraint, "the operator allows no choice of timeout")
	case choices.Timeout < policy.MinTimeout || choices.Timeout > policy.MaxTimeout:
		return conflict(constraint, fmt.Sprintf("the timeout must be from %s to %s seconds", seconds(policy.MinTimeout), seconds(policy.MaxTimeout)))
	default:
		return nil
	}
}
