package hss

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/ims"
)

// open5GS asks an HSS that has no public identities of its own. It gives each string in a UAR, for good, to the first
// private identity that comes with it, and adds a subscriber's numbers in the same way when it sends their profile.
// So it is never told which public identity a handset has claimed.
type open5GS struct {
	standard
	domain string
}

// nameOf returns the one pair of identities, and the visited network, by which we ask about an IMSI or an MSISDN.
// The HSS writes a subscriber's numbers in that network's domain, and those of the home domain belong to the IMSI.
func (o open5GS) nameOf(digits string, isIMSI bool) Authorization {
	visited := o.domain
	if !isIMSI {
		visited = "msisdn" + madeUp
	}
	return Authorization{User: User{Private: digits + "@" + o.domain, Public: "sip:" + digits + "@" + visited}, VisitedNetwork: visited}
}

func (o open5GS) nameOfUser(user User) Authorization {
	digits := digitsOf(cmp.Or(user.Private, user.Public))
	// A called IMSI must be asked about as one too, or it would be listed as a number from then on.
	return o.nameOf(digits, ims.IsIMSI(digits))
}

// introduce sends the UAR without which the HSS, once restarted, knows nobody.
func (o open5GS) introduce(name Authorization, done func(Location, error)) {
	if digits := digitsOf(name.Private); digits == "" || len(digits) > len("001010123456789") {
		done(Location{}, ErrUnknownUser)
		return
	}
	o.standard.Authorize(name, done)
}

func (o open5GS) Authorize(request Authorization, done func(Location, error)) {
	o.introduce(o.nameOfUser(request.User), done)
}

func (o open5GS) Locate(request Search, done func(Location, error)) {
	digits := digitsOf(request.Public)
	if digits == "" {
		done(Location{}, ErrUnknownUser)
		return
	}
	o.standard.Locate(Search{Public: "sip:" + digits + "@" + o.domain}, done)
}

func (o open5GS) Authenticate(request Authentication, done func(Vector, error)) {
	if request.Scheme == Digest {
		done(Vector{}, ErrRefused)
		return
	}
	name := o.nameOfUser(request.User)
	request.User = name.User
	o.introduce(name, func(_ Location, err error) {
		if err != nil {
			done(Vector{}, err)
			return
		}
		o.standard.Authenticate(request, done)
	})
}

func (o open5GS) Assign(request Assignment, done func(*ifc.Subscription, error)) {
	// It sends a profile only for a registration, and keeps no state but the server's name.
	if request.Type == NoAssignment || request.Type == UnregisteredUser {
		request.Type = Reregistration
	}
	request.SharedCriteria = false
	name := o.nameOfUser(request.User)
	o.assignAs(name, request, func(subscription *ifc.Subscription, err error) {
		if subscription == nil || len(numbersIn(subscription)) > 0 {
			done(o.rewrite(subscription, request), err)
			return
		}
		// The numbers may have gone to another name for the subscriber. In a new domain they are new strings.
		name.VisitedNetwork = strings.ToLower(rand.Text()[:8]) + madeUp
		o.assignAs(name, request, func(subscription *ifc.Subscription, err error) { done(o.rewrite(subscription, request), err) })
	})
}

func (o open5GS) assignAs(name Authorization, request Assignment, done func(*ifc.Subscription, error)) {
	request.User = name.User
	o.introduce(name, func(_ Location, err error) {
		if err != nil {
			done(nil, err)
			return
		}
		o.standard.Assign(request, done)
	})
}

// numbersIn returns the numbers that the HSS itself has put in a set. Any other may be somebody's claim.
func numbersIn(subscription *ifc.Subscription) (numbers []string) {
	for _, identity := range subscription.Identities() {
		digits := digitsOf(identity.URI)
		isOwn := identity.URI == "tel:"+digits || strings.HasSuffix(identity.URI, madeUp)
		if digits != "" && isOwn && !slices.Contains(numbers, digits) {
			numbers = append(numbers, digits)
		}
	}
	return numbers
}

// rewrite gives a subscription the identities that the subscriber's record stands for.
func (o open5GS) rewrite(subscription *ifc.Subscription, request Assignment) *ifc.Subscription {
	if subscription == nil {
		return nil
	}
	if len(subscription.Profiles[0].Criteria) > 1 || len(subscription.Profiles[0].Criteria) > 0 && len(subscription.Faults) > 0 {
		o.client.reportLostTriggers.Do(func() {
			o.client.log.Error(nil, "Open5GS spoils the triggers of a subscriber who has several filter criteria, so servers get the wrong requests: put the criteria in a SubscriberProfile")
		})
	}
	var identities []ifc.Identity
	numbers := numbersIn(subscription)
	if imsi := digitsOf(request.Private); ims.IsIMSI(imsi) {
		identities = append(identities, ifc.Identity{URI: "sip:" + imsi + "@" + o.domain, Barred: true})
	}
	for _, number := range numbers {
		identities = append(identities, ifc.Identity{URI: "sip:" + number + "@" + o.domain}, ifc.Identity{URI: "tel:" + number})
	}
	subscription.PrivateID, subscription.Profiles = request.Private, subscription.Profiles[:1]
	subscription.Profiles[0].Identities = identities
	return subscription
}
