package labhss

import (
	"cmp"
	"encoding/hex"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

const (
	imsiDigits = 15
	// pyHSSDomain comes from its own MCC and MNC, whatever it was asked.
	pyHSSDomain = "@ims.mnc001.mcc001.3gppnetwork.org"
)

// pyHSS reads only the private identity in a UAR or an MAR, and only the public one in an SAR or an LIR.
type pyHSS struct{ *HSS }

func (p pyHSS) answer(request *diameter.Message, user hss.User) (diameter.Result, diameter.AVPs) {
	imsi, _, hasRealm := strings.Cut(user.Private, "@")
	byPrivate, byPublic := p.with((*Subscriber).imsi, imsi), p.findPublic(user.Public)
	switch command := request.Command; {
	case command == sh.UserDataCommand:
		return p.answerUDR(sh.UserIdentity.In(request.AVPs))
	case command == cx.ServerAssignment && byPublic == nil:
		return cx.AlreadyRegistered, nil
	case command == cx.ServerAssignment:
		return p.answerSAR(byPublic, request.AVPs)
	case command == cx.LocationInfo && byPublic != nil:
		return diameter.Success, diameter.AVPs{cx.ServerName.Of(cmp.Or(byPublic.Server, p.imitation.Pool))}
	case command == cx.LocationInfo, byPrivate == nil, !hasRealm:
		return cx.UserUnknown, nil
	case command == cx.UserAuthorization:
		return p.answerUAR(byPrivate, request.AVPs)
	}
	asked := cx.AuthDataItem.In(request.AVPs)
	if cx.AuthenticationScheme.In(asked) == passwordScheme {
		return authenticationAnswer(user, passwordItem(hex.EncodeToString(byPrivate.SIM.K[:])))
	}
	return byPrivate.akaAnswer(user, asked)
}

// findPublic tells an IMSI from an MSISDN by its length.
func (p pyHSS) findPublic(public string) *Subscriber {
	user, _, _ := strings.Cut(public[min(len(public), len("sip:")):], "@")
	if len(user) == imsiDigits || len(user) == imsiDigits+1 {
		return p.with((*Subscriber).imsi, user)
	}
	if !p.imitation.Release102 {
		user = strings.TrimPrefix(user, "+")
	}
	return p.with((*Subscriber).msisdn, user)
}

func (p pyHSS) answerUAR(s *Subscriber, avps diameter.AVPs) (diameter.Result, diameter.AVPs) {
	name := diameter.AVPs{cx.ServerName.Of(cmp.Or(s.Server, p.imitation.Pool))}
	switch {
	case s.Server == "":
		return cx.FirstRegistration, name
	case cx.UserAuthorizationType.In(avps) == 1:
		s.forget()
		return diameter.Success, name
	default:
		return cx.SubsequentRegistration, name
	}
}

func (p pyHSS) answerSAR(s *Subscriber, avps diameter.AVPs) (diameter.Result, diameter.AVPs) {
	if s.LacksTemplate {
		return unanswered, nil
	}
	server := cx.ServerName.In(avps)
	if kind := hss.AssignmentType(cx.ServerAssignmentType.In(avps)); kind == hss.Registration || kind == hss.Reregistration {
		s.Server = server
	} else if s.Server == server || p.imitation.Release102 {
		s.forget()
	}
	number := cmp.Or(s.msisdn(), "None") // as Python writes a null
	listed := Subscriber{
		Private: s.imsi() + pyHSSDomain, Public: []string{"sip:" + number + pyHSSDomain, "tel:" + number, "sip:" + s.imsi() + pyHSSDomain}, Criteria: s.Criteria,
	}
	return diameter.Success, diameter.AVPs{diameter.UserName.Of(listed.Private), cx.UserData.Of(listed.profile())}
}

// answerUDR gives the IMS state whatever is asked for, and finds no URI with a plus or of the tel scheme.
// Release 1.0.2 finds no URI at all.
func (p pyHSS) answerUDR(identity diameter.AVPs) (diameter.Result, diameter.AVPs) {
	user, _, _ := strings.Cut(strings.TrimPrefix(cx.PublicIdentity.In(identity), "sip:"), "@")
	if p.imitation.Release102 {
		user = ""
	}
	number := cmp.Or(strings.TrimPrefix(sh.FromTBCD(sh.MSISDN.In(identity)), "+"), user)
	s := cmp.Or(p.with((*Subscriber).msisdn, number), p.with((*Subscriber).imsi, user))
	if s == nil {
		return cx.UserUnknown, nil
	}
	if p.imitation.LacksShTemplate {
		return unanswered, nil
	}
	state := hss.State{IMS: hss.NotRegistered}
	if s.Server != "" {
		state.IMS = hss.Registered
	}
	document := strings.Replace(shData(state), "<Sh-Data>", "<Sh-Data>"+nest("IMSPrivateUserIdentity", s.imsi()+pyHSSDomain), 1)
	return diameter.Success, diameter.AVPs{sh.UserData.Of(document)}
}
