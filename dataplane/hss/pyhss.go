package hss

import (
	"errors"

	"github.com/tandem-ims/tandem/dataplane/ifc"
)

// pyHSS asks an HSS that reads only the private identity in a UAR or an MAR, and only the public one in an SAR.
// So an SAR names the subscriber who has authenticated, and never the identity that they have claimed.
type pyHSS struct {
	standard
	domain string
}

// isIMSI is PyHSS's own test.
func (pyHSS) isIMSI(digits string) bool { return len(digits) == len("001010123456789") }

// privateOf finds the only private identity that the HSS takes, an IMSI with a realm. A softphone may give its number.
func (p pyHSS) privateOf(user User, done func(string, error)) {
	switch digits := digitsOf(user.Private); {
	case digits == "":
		done(user.Private, nil)
	case p.isIMSI(digits):
		done(digits+"@"+p.domain, nil)
	default:
		p.Assign(Assignment{User: User{Public: "tel:" + digits}, Type: NoAssignment}, func(subscription *ifc.Subscription, err error) {
			if err != nil {
				done("", err)
				return
			}
			done(subscription.PrivateID, nil)
		})
	}
}

func (p pyHSS) Authorize(request Authorization, done func(Location, error)) {
	p.privateOf(request.User, func(private string, err error) {
		if err != nil {
			done(Location{}, err)
			return
		}
		request.Private = private
		p.standard.Authorize(request, done)
	})
}

func (p pyHSS) Authenticate(request Authentication, done func(Vector, error)) {
	p.privateOf(request.User, func(private string, err error) {
		if err != nil {
			done(Vector{}, err)
			return
		}
		// A digest is made with the name that the phone gave.
		username := request.Private
		request.Private = private
		if request.Scheme == Digest {
			request.Scheme = passwordScheme
		}
		p.fetchVector(username, request, done)
	})
}

func (p pyHSS) Assign(request Assignment, done func(*ifc.Subscription, error)) {
	digits := digitsOf(request.Private)
	if digits != "" {
		request.Public = "sip:" + digits + "@" + p.domain
	}
	// It takes every SAR but a registration's to end the assignment of the server that it names.
	if request.Type == NoAssignment {
		request.Server = nobody
	}
	p.standard.Assign(request, func(subscription *ifc.Subscription, err error) {
		if errors.Is(err, ErrRefused) {
			err = ErrUnknownUser // its only refusal, with the wrong code
		}
		if subscription != nil && digits != "" {
			subscription.Associated = append(subscription.Associated, request.Private)
		}
		done(subscription, err)
	})
}
