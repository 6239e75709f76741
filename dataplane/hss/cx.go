package hss

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// avps names a user. The names are a handset's words, and an HSS may drop a connection over bad UTF-8.
func (u User) avps() diameter.AVPs {
	public := cx.PublicIdentity.Of(strings.ToValidUTF8(u.Public, "\uFFFD"))
	if u.Private == "" {
		return diameter.AVPs{public}
	}
	return diameter.AVPs{diameter.UserName.Of(strings.ToValidUTF8(u.Private, "\uFFFD")), public}
}

// standard speaks Cx as 3GPP TS 29.229 has it.
type standard struct{ client *Client }

func (s standard) Authorize(request Authorization, done func(Location, error)) {
	const deregistration, emergencyRegistration = 1, 1
	avps := append(request.avps(), cx.VisitedNetworkIdentifier.Of(cmp.Or(request.VisitedNetwork, s.client.config.OriginRealm)))
	if request.Deregistering {
		avps = append(avps, cx.UserAuthorizationType.Of(deregistration))
	}
	if request.Emergency {
		avps = append(avps, cx.UARFlags.Of(emergencyRegistration))
	}
	read := func(answer diameter.AVPs) (Location, error) {
		// Nobody serves the user yet, so a name is only the HSS's suggestion.
		if diameter.ResultIn(answer) == cx.FirstRegistration {
			return Location{}, nil
		}
		return readLocation(answer)
	}
	ask(s.client, cx.Application, cx.UserAuthorization, avps, read, done)
}

func (s standard) Locate(request Search, done func(Location, error)) {
	const registrationAndCapabilities = 2
	avps := User{Public: request.Public}.avps()
	if request.Reassign {
		avps = append(avps, cx.UserAuthorizationType.Of(registrationAndCapabilities))
	}
	if request.Originating {
		avps = append(avps, cx.OriginatingRequest.Of(0))
	}
	read := func(answer diameter.AVPs) (Location, error) {
		// The standard has this result only for an SAR.
		if diameter.ResultIn(answer) == cx.ServerNameNotStored {
			s.client.isOpen5GS.Store(true)
		}
		return readLocation(answer)
	}
	ask(s.client, cx.Application, cx.LocationInfo, avps, read, done)
}

func readLocation(answer diameter.AVPs) (Location, error) {
	server := strings.TrimSpace(cx.ServerName.In(answer))
	if lower := strings.ToLower(server); server != "" && !strings.HasPrefix(lower, "sip:") && !strings.HasPrefix(lower, "sips:") {
		server = "sip:" + server // PyHSS's pool has bare host names
	}
	if uri, valid := message.ParseURI(server); server != "" && (!valid || uri.Host == "" || uri.HasHeaders) {
		return Location{}, fmt.Errorf("the Server-Name %.80q is not a SIP URI", server)
	}
	return Location{Server: server}, nil
}

func (s standard) Authenticate(request Authentication, done func(Vector, error)) {
	if request.Scheme != Digest {
		s.fetchVector(request.Private, request, done)
		return
	}
	byPassword := request
	byPassword.Scheme = passwordScheme
	if s.client.givesPasswords.Load() {
		s.fetchVector(request.Private, byPassword, done)
		return
	}
	s.fetchVector(request.Private, request, func(vector Vector, err error) {
		if vector.AKA == nil && !errors.Is(err, ErrRefused) {
			done(vector, err)
			return
		}
		// An HSS that does not know the standard's name for digest answers with AKA, or refuses.
		ignored := vector.AKA != nil
		s.fetchVector(request.Private, byPassword, func(vector Vector, err error) {
			if ignored && vector.Digest != nil {
				s.client.givesPasswords.Store(true)
			}
			done(vector, err)
		})
	})
}

// fetchVector hashes a password, if it gets one, with a user name.
func (s standard) fetchVector(username string, request Authentication, done func(Vector, error)) {
	item := diameter.AVPs{cx.AuthenticationScheme.Of(string(cmp.Or(request.Scheme, AnyScheme)))}
	if resync := request.Resync; resync != nil {
		item = diameter.AVPs{
			cx.AuthenticationScheme.Of(string(AKA)), cx.SIPAuthorization.Of(string(resync.RAND[:]) + string(resync.AUTS[:])),
		}
	}
	avps := append(request.avps(), cx.AuthDataItem.Of(item...), cx.NumberAuthItems.Of(1), cx.ServerName.Of(request.Server))
	read := func(answer diameter.AVPs) (Vector, error) {
		return readVector(cx.AuthDataItem.In(answer), username, s.client.process.Domain)
	}
	ask(s.client, cx.Application, cx.MultimediaAuth, avps, read, done)
}

func (s standard) Assign(request Assignment, done func(*ifc.Subscription, error)) {
	const notAvailable, sharedIFCSets = 0, 1
	avps := append(request.avps(), cx.ServerName.Of(request.Server),
		cx.ServerAssignmentType.Of(uint32(request.Type)), cx.UserDataAlreadyAvailable.Of(notAvailable))
	if request.SharedCriteria {
		avps = append(avps, cx.Features(sharedIFCSets))
	}
	read := func(answer diameter.AVPs) (subscription *ifc.Subscription, err error) {
		if request.Type.WantsSubscription() {
			subscription, err = readSubscription(answer)
		}
		return subscription, err
	}
	ask(s.client, cx.Application, cx.ServerAssignment, avps, read, func(subscription *ifc.Subscription, err error) {
		if errors.Is(err, ErrUnavailable) && s.client.node.Preferred(cx.Application) != nil {
			s.client.reportSilentSAR.Do(func() {
				s.client.log.Error(err, "the HSS leaves an SAR unanswered, so its subscriber cannot be served: read its log, and in PyHSS check that the subscriber's ifc_path names a file",
					"user", ims.Masked(request.Public))
			})
		}
		done(subscription, err)
	})
}

func readSubscription(avps diameter.AVPs) (*ifc.Subscription, error) {
	document := cx.UserData.In(avps)
	if document == "" {
		return nil, errors.New("there is no User-Data")
	}
	subscription, err := ifc.Read([]byte(document))
	if err != nil {
		return nil, err
	}
	// User-Name may be a mere echo, so the document's owner stands unless the HSS ties the two together.
	user, owner := diameter.UserName.In(avps), subscription.PrivateID
	subscription.Associated = diameter.UserName.All(cx.AssociatedIdentities.In(avps))
	if user != "" && (owner == "" || ims.IsSamePrivate(user, owner) || slices.Contains(subscription.Associated, owner)) {
		subscription.PrivateID = user
	}
	return subscription, nil
}
