package hss

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/internal/diameter"
	"github.com/tandem-ims/tandem/internal/message"
)

// avps names a user. The names are a handset's words, and an HSS may drop a connection over bad UTF-8.
func (u User) avps() diameter.AVPs {
	public := diameter.PublicIdentity.Of(strings.ToValidUTF8(u.Public, "\uFFFD"))
	if u.Private == "" {
		return diameter.AVPs{public}
	}
	return diameter.AVPs{diameter.UserName.Of(strings.ToValidUTF8(u.Private, "\uFFFD")), public}
}

// Authorize implements HSS.
func (c *Client) Authorize(request Authorization, done func(Location, error)) {
	const deregistration, emergencyRegistration = 1, 1
	avps := append(request.avps(), diameter.VisitedNetworkIdentifier.Of(cmp.Or(request.VisitedNetwork, c.config.OriginRealm)))
	if request.Deregistering {
		avps = append(avps, diameter.UserAuthorizationType.Of(deregistration))
	}
	if request.Emergency {
		avps = append(avps, diameter.UARFlags.Of(emergencyRegistration))
	}
	ask(c, diameter.Cx, diameter.UserAuthorization, avps, readLocation, done)
}

// Locate implements HSS.
func (c *Client) Locate(request Search, done func(Location, error)) {
	avps := User{Public: request.Public}.avps()
	if request.Originating {
		avps = append(avps, diameter.OriginatingRequest.Of(0))
	}
	ask(c, diameter.Cx, diameter.LocationInfo, avps, readLocation, done)
}

func readLocation(answer diameter.AVPs) (Location, error) {
	server := strings.TrimSpace(diameter.ServerName.In(answer))
	if uri, valid := message.ParseURI(server); server != "" && (!valid || uri.Host == "" || uri.HasHeaders) {
		return Location{}, fmt.Errorf("the Server-Name %.80q is not a SIP URI", server)
	}
	return Location{Server: server}, nil
}

// Authenticate implements HSS.
func (c *Client) Authenticate(request Authentication, done func(Vector, error)) {
	item := diameter.AVPs{diameter.AuthenticationScheme.Of(string(cmp.Or(request.Scheme, AnyScheme)))}
	if resync := request.Resync; resync != nil {
		item = diameter.AVPs{
			diameter.AuthenticationScheme.Of(string(AKA)), diameter.SIPAuthorization.Of(string(resync.RAND[:]) + string(resync.AUTS[:])),
		}
	}
	avps := append(request.avps(), diameter.AuthDataItem.Of(item...), diameter.NumberAuthItems.Of(1), diameter.ServerName.Of(request.Server))
	read := func(answer diameter.AVPs) (Vector, error) {
		return readVector(diameter.AuthDataItem.In(answer), request.Private, c.config.OriginRealm)
	}
	ask(c, diameter.Cx, diameter.MultimediaAuth, avps, read, done)
}

// Assign implements HSS.
func (c *Client) Assign(request Assignment, done func(*ifc.Subscription, error)) {
	const notAvailable = 0
	avps := append(request.avps(), diameter.ServerName.Of(request.Server),
		diameter.ServerAssignmentType.Of(uint32(request.Type)), diameter.UserDataAlreadyAvailable.Of(notAvailable))
	read := func(answer diameter.AVPs) (subscription *ifc.Subscription, err error) {
		if request.Type.WantsSubscription() {
			subscription, err = readSubscription(answer)
		}
		return subscription, err
	}
	ask(c, diameter.Cx, diameter.ServerAssignment, avps, read, done)
}

func readSubscription(avps diameter.AVPs) (*ifc.Subscription, error) {
	document := diameter.CxUserData.In(avps)
	if document == "" {
		return nil, errors.New("there is no User-Data")
	}
	subscription, err := ifc.Parse([]byte(document))
	if err == nil {
		subscription.PrivateID = cmp.Or(diameter.UserName.In(avps), subscription.PrivateID)
	}
	return subscription, err
}
