package labhss

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

// passwordScheme is Kamailio's default for digest, in which the HSS hands over the password.
const passwordScheme = "Digest-MD5" //nolint:gosec // a name, and no password

var errScheme = fmt.Errorf("%w: the user has no credentials for that scheme", hss.ErrRefused)

// failures are in the order in which they are tried.
var failures = []struct {
	err    error
	result diameter.Result
}{
	{hss.ErrUnknownUser, cx.UserUnknown},
	{hss.ErrIdentityMismatch, cx.IdentitiesDontMatch},
	{hss.ErrNotRegistered, cx.IdentityNotRegistered},
	{hss.ErrRoamingNotAllowed, cx.RoamingNotAllowed},
	{hss.ErrBadProfile, cx.UserDataNotSupported},
	{errScheme, cx.SchemeNotSupported},
	{hss.ErrRefused, diameter.AuthorizationRejected},
}

func refusal(err error) (diameter.Result, diameter.AVPs) {
	for _, failure := range failures {
		if errors.Is(err, failure.err) {
			return failure.result, nil
		}
	}
	return diameter.UnableToComply, nil
}

func errorOf(result diameter.Result) error {
	if result.IsSuccess() {
		return nil
	}
	for _, failure := range failures {
		if result == failure.result {
			return failure.err
		}
	}
	return fmt.Errorf("the S-CSCF answered with %s", result)
}

func userIn(avps diameter.AVPs) hss.User {
	return hss.User{Private: diameter.UserName.In(avps), Public: cx.PublicIdentity.In(avps)}
}

func (h *HSS) answerLIR(avps diameter.AVPs, _ client) (diameter.Result, diameter.AVPs) {
	location, err := h.locate(hss.Search{Public: cx.PublicIdentity.In(avps), Originating: cx.OriginatingRequest.All(avps) != nil})
	return locationAnswer(location, err, diameter.Success, cx.UnregisteredService)
}

func (h *HSS) answerUAR(avps diameter.AVPs, _ client) (diameter.Result, diameter.AVPs) {
	request := hss.Authorization{
		User: userIn(avps), VisitedNetwork: strings.Trim(cx.VisitedNetworkIdentifier.In(avps), `"`),
		Deregistering: cx.UserAuthorizationType.In(avps) == 1, Emergency: cx.UARFlags.In(avps)&1 != 0,
	}
	location, err := h.authorize(request)
	if request.Deregistering {
		return locationAnswer(location, err, diameter.Success, cx.IdentityNotRegistered)
	}
	return locationAnswer(location, err, cx.SubsequentRegistration, cx.FirstRegistration)
}

func locationAnswer(location hss.Location, err error, assigned, unassigned diameter.Result) (diameter.Result, diameter.AVPs) {
	switch {
	case err != nil:
		return refusal(err)
	case location.Server == "":
		return unassigned, nil
	default:
		return assigned, diameter.AVPs{cx.ServerName.Of(location.Server)}
	}
}

func (h *HSS) answerMAR(avps diameter.AVPs, from client) (diameter.Result, diameter.AVPs) {
	user := userIn(avps)
	asked := cx.AuthDataItem.In(avps)
	request := hss.Authentication{User: user, Server: cx.ServerName.In(avps), Scheme: hss.Scheme(cx.AuthenticationScheme.In(asked))}
	request.Resync = resyncIn(asked)
	wantsPassword := request.Scheme == passwordScheme
	if wantsPassword {
		request.Scheme = hss.Digest
	}
	vector, password, err := h.authenticate(request, from)
	if err != nil {
		return refusal(err)
	}
	if wantsPassword {
		return authenticationAnswer(user, passwordItem(password))
	}
	return authenticationAnswer(user, vectorItem(vector))
}

func resyncIn(asked diameter.AVPs) *hss.Resync {
	token := []byte(cx.SIPAuthorization.In(asked))
	if len(token) != 30 {
		return nil
	}
	return &hss.Resync{RAND: [16]byte(token), AUTS: [14]byte(token[16:])}
}

// passwordItem has a nonce too, since in this scheme the HSS chooses it.
func passwordItem(password string) diameter.AVPs {
	return diameter.AVPs{
		cx.AuthenticationScheme.Of(passwordScheme), cx.SIPAuthenticate.Of(rand.Text()[:16]), cx.SIPAuthorization.Of(password),
	}
}

func authenticationAnswer(user hss.User, item diameter.AVPs) (diameter.Result, diameter.AVPs) {
	return diameter.Success, diameter.AVPs{
		diameter.UserName.Of(user.Private), cx.PublicIdentity.Of(user.Public), cx.NumberAuthItems.Of(1),
		cx.AuthDataItem.Of(slices.Insert(item, 0, cx.ItemNumber.Of(1))...),
	}
}

func vectorItem(vector hss.Vector) diameter.AVPs {
	if v := vector.AKA; v != nil {
		return diameter.AVPs{
			cx.AuthenticationScheme.Of(string(hss.AKA)),
			cx.SIPAuthenticate.Of(string(v.RAND[:]) + string(v.AUTN[:])), cx.SIPAuthorization.Of(string(v.XRES)),
			cx.ConfidentialityKey.Of(string(v.CK[:])), cx.IntegrityKey.Of(string(v.IK[:])),
		}
	}
	return diameter.AVPs{cx.AuthenticationScheme.Of(string(hss.Digest)), cx.DigestAuthenticate.Of(
		cx.DigestRealm.Of(vector.Digest.Realm), cx.DigestAlgorithm.Of("MD5"), cx.DigestQoP.Of("auth"),
		cx.DigestHA1.Of(vector.Digest.MD5),
		cx.AlternateDigestAlgorithm.Of("SHA-256"), cx.AlternateDigestHA1.Of(vector.Digest.SHA256),
	)}
}

func (h *HSS) answerSAR(avps diameter.AVPs, from client) (diameter.Result, diameter.AVPs) {
	private, profile, err := h.assign(hss.Assignment{
		User: userIn(avps), Server: cx.ServerName.In(avps), Type: hss.AssignmentType(cx.ServerAssignmentType.In(avps)),
	}, from)
	switch {
	case err != nil:
		return refusal(err)
	case profile == "":
		return diameter.Success, diameter.AVPs{diameter.UserName.Of(private)}
	default:
		return diameter.Success, diameter.AVPs{diameter.UserName.Of(private), cx.UserData.Of(profile)}
	}
}

func (h *HSS) answerUDR(avps diameter.AVPs, _ client) (diameter.Result, diameter.AVPs) {
	identity := sh.UserIdentity.In(avps)
	query := hss.Query{Public: cx.PublicIdentity.In(identity)}
	if query.Public == "" {
		query.Public = "tel:" + sh.FromTBCD(sh.MSISDN.In(identity))
	}
	for _, reference := range sh.DataReference.All(avps) {
		query.Items = append(query.Items, hss.Item(reference))
	}
	switch state, err := h.read(query); {
	case err != nil:
		return refusal(err)
	case state == hss.State{}:
		return sh.DataNotAvailable, nil
	default:
		return diameter.Success, diameter.AVPs{sh.UserData.Of(shData(state))}
	}
}

// shData writes a state as 3GPP TS 29.328 Annex D nests it.
func shData(state hss.State) string {
	imsState := code(state.IMS, hss.NotRegistered, hss.Registered, hss.UnregisteredServices, hss.AuthenticationPending)
	csrn := xmltree.Escape(strings.TrimPrefix(state.CSRN, "+"))
	return `<?xml version="1.0" encoding="UTF-8"?>` + nest("Sh-Data",
		nest("Sh-IMS-Data", nest("IMSUserState", imsState)+nest("Extension/Extension/Extension/Extension/CSRN", csrn))+
			nest("CSUserState", code(state.CS, hss.CSBusy, hss.CSNotReachable, hss.CSIdle))+
			nest("Extension/Extension/Extension/TADSinformation/IMSVoiceOverPSSessionSupport", code(state.VoiceOverPS, hss.NotSupported, hss.Supported)))
}

// code returns a value's position among its enumeration's, or "".
func code[T comparable](value T, enumeration ...T) string {
	if i := slices.Index(enumeration, value); i >= 0 {
		return fmt.Sprint(i)
	}
	return ""
}

// nest puts content inside a path of elements, unless there is none.
func nest(path, content string) string {
	if content == "" {
		return ""
	}
	for _, name := range slices.Backward(strings.Split(path, "/")) {
		content = "<" + name + ">" + content + "</" + name + ">"
	}
	return content
}
