package labhss

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

// open5GS has no public identities but those that it has been asked about since it started, as exact strings.
type open5GS struct {
	*HSS
	privates map[string]*privateIdentity
	publics  map[string]*publicIdentity
	// visited is from each subscriber's last UAR.
	visited map[*Subscriber]string
}

type privateIdentity struct {
	name       string
	subscriber *Subscriber
	publics    []*publicIdentity
}

type publicIdentity struct {
	uri, server string
	owner       *privateIdentity
}

func (o *open5GS) answer(request *diameter.Message, user hss.User) (diameter.Result, diameter.AVPs) {
	public := o.publics[user.Public]
	isPaired := public != nil && public.owner.name == user.Private
	switch command := request.Command; {
	case request.DestinationRealm() != o.imitation.Realm, command == sh.UserDataCommand:
		return diameter.UnableToDeliver, nil
	case command == cx.UserAuthorization:
		return o.answerUAR(user, cx.VisitedNetworkIdentifier.In(request.AVPs))
	case command == cx.LocationInfo:
		return locationAnswer(public.location(), nil, diameter.Success, cx.ServerNameNotStored)
	case user.Private != "" && !isPaired:
		return cx.IdentitiesDontMatch, nil
	case public == nil:
		return cx.UserUnknown, nil
	case command == cx.MultimediaAuth:
		asked := cx.AuthDataItem.In(request.AVPs)
		if scheme := hss.Scheme(cx.AuthenticationScheme.In(asked)); scheme != hss.AKA && scheme != hss.AnyScheme {
			return cx.SchemeNotSupported, nil
		}
		public.server = cx.ServerName.In(request.AVPs)
		return public.owner.subscriber.akaAnswer(user, asked)
	default:
		// Even a deregistration sets the name.
		public.server = cx.ServerName.In(request.AVPs)
		avps := diameter.AVPs{diameter.UserName.Of(public.owner.name)}
		if kind := hss.AssignmentType(cx.ServerAssignmentType.In(request.AVPs)); kind == hss.Registration || kind == hss.Reregistration {
			avps = append(avps, cx.UserData.Of(o.download(public.owner)))
		}
		return diameter.Success, avps
	}
}

func (o *open5GS) answerUAR(user hss.User, visited string) (diameter.Result, diameter.AVPs) {
	name, _, _ := strings.Cut(user.Private, "@")
	digits := strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r < '0' || r > '9' }), "")
	s := cmp.Or(o.with((*Subscriber).imsi, digits), o.with((*Subscriber).msisdn, digits))
	if s == nil {
		return cx.UserUnknown, nil
	}
	if o.privates[user.Private] == nil {
		o.privates[user.Private] = &privateIdentity{name: user.Private}
	}
	o.privates[user.Private].subscriber, o.visited[s] = s, visited
	o.pair(o.privates[user.Private], user.Public)
	return locationAnswer(o.publics[user.Public].location(), nil, cx.SubsequentRegistration, cx.FirstRegistration)
}

// pair gives a public identity to whoever comes with it first.
func (o *open5GS) pair(private *privateIdentity, uri string) {
	if o.publics[uri] == nil {
		o.publics[uri] = &publicIdentity{uri: uri, owner: private}
		private.publics = append(private.publics, o.publics[uri])
	}
}

func (p *publicIdentity) location() (location hss.Location) {
	if p == nil {
		return location
	}
	location.Server = p.server
	for _, sibling := range p.owner.publics {
		location.Server = cmp.Or(location.Server, sibling.server)
	}
	return location
}

// download lists all that a private identity has been paired with, and takes the first for its IMSI's.
func (o *open5GS) download(private *privateIdentity) string {
	s := private.subscriber
	if number := s.msisdn(); number != "" {
		o.pair(private, "sip:"+number+"@"+o.visited[s])
		o.pair(private, "tel:"+number)
	}
	listed := Subscriber{Private: private.name, Barred: []string{private.publics[0].uri}, Criteria: withoutLaterTriggers(s.Criteria)}
	for _, public := range private.publics {
		listed.Public = append(listed.Public, public.uri)
	}
	return listed.profile()
}

var triggerPoints = regexp.MustCompile(`(?s)<SPT>.*?</SPT>`)

// withoutLaterTriggers leaves only the first criterion its conditions.
func withoutLaterTriggers(criteria string) string {
	first, _, _ := strings.Cut(criteria, "</InitialFilterCriteria>")
	return first + triggerPoints.ReplaceAllString(criteria[len(first):], "")
}
