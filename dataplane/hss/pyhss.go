package hss

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

// pyHSS asks an HSS that reads only the private identity in a UAR or an MAR, and only the public one in an SAR.
// So an SAR names the subscriber who has authenticated, and never the identity that they have claimed.
type pyHSS struct {
	standard
	domain string
}

const imsiDigits = 15

// isIMSI is PyHSS's own test.
func (pyHSS) isIMSI(digits string) bool { return len(digits) == imsiDigits }

// privateOf finds the only private identity that the HSS takes, an IMSI with a realm. A softphone may give its number.
func (p pyHSS) privateOf(user User, done func(string, error)) {
	switch digits := digitsOf(user.Private); {
	case digits == "":
		done(user.Private, nil)
	case p.isIMSI(digits):
		done(digits+"@"+p.domain, nil)
	case len(digits) > imsiDigits:
		done("", ErrUnknownUser)
	default:
		// Nobody has authenticated yet, and an SAR of any type may clear the subscriber's server name.
		askSh(p.client, diameter.AVPs{sh.MSISDN.Of(sh.ToTBCD(digits))}, IMSUserState, readPrivate, done)
	}
}

func readPrivate(answer diameter.AVPs) (string, error) {
	data, err := xmltree.Parse([]byte(sh.UserData.In(answer)))
	if err != nil {
		return "", fmt.Errorf("the XML cannot be read: %w", err)
	}
	private := data.Find("IMSPrivateUserIdentity").Text()
	if private == "" {
		return "", errors.New("PyHSS's Default_Sh_UserData has no IMSPrivateUserIdentity")
	}
	return private, nil
}

// publicOf writes a number without its plus, which release 1.0.2 does not strip and later ones count as a digit.
// It returns "" for a number so long that the HSS would take it for somebody's IMSI.
func (p pyHSS) publicOf(public string) string {
	digits := digitsOf(public)
	switch {
	case digits == "":
		return public
	case p.isIMSI(digits) && !strings.HasPrefix(public, "sip:"+digits):
		return ""
	default:
		return "sip:" + digits + "@" + p.domain
	}
}

func (p pyHSS) Locate(request Search, done func(Location, error)) {
	request.Public = p.publicOf(request.Public)
	if request.Public == "" {
		done(Location{}, ErrUnknownUser)
		return
	}
	p.standard.Locate(request, done)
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
	request.Public = p.publicOf(request.Public)
	if request.Public == "" {
		done(nil, ErrUnknownUser)
		return
	}
	// It takes every SAR but a registration's to end the assignment of the server that it names, or in 1.0.2 of any.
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
