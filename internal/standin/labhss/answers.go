package labhss

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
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
	{hss.ErrUnknownUser, diameter.UserUnknown},
	{hss.ErrIdentityMismatch, diameter.IdentitiesDontMatch},
	{hss.ErrNotRegistered, diameter.IdentityNotRegistered},
	{hss.ErrRoamingNotAllowed, diameter.RoamingNotAllowed},
	{hss.ErrBadProfile, diameter.UserDataNotSupported},
	{errScheme, diameter.SchemeNotSupported},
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

func (h *HSS) answer(request *diameter.Message, from client) (diameter.Result, diameter.AVPs) {
	user := hss.User{Private: diameter.UserName.In(request.AVPs), Public: diameter.PublicIdentity.In(request.AVPs)}
	switch request.Command {
	case diameter.UserAuthorization:
		return h.answerUAR(user, request.AVPs)
	case diameter.LocationInfo:
		location, err := h.locate(hss.Search{Public: user.Public, Originating: diameter.OriginatingRequest.All(request.AVPs) != nil})
		return locationAnswer(location, err, diameter.Success, diameter.UnregisteredService)
	case diameter.MultimediaAuth:
		return h.answerMAR(user, request.AVPs, from)
	case diameter.ServerAssignment:
		return h.answerSAR(user, request.AVPs, from)
	case diameter.UserData:
		return h.answerUDR(request.AVPs)
	default:
		return diameter.CommandUnsupported, nil
	}
}

func (h *HSS) answerUAR(user hss.User, avps diameter.AVPs) (diameter.Result, diameter.AVPs) {
	request := hss.Authorization{
		User: user, VisitedNetwork: strings.Trim(diameter.VisitedNetworkIdentifier.In(avps), `"`),
		Deregistering: diameter.UserAuthorizationType.In(avps) == 1, Emergency: diameter.UARFlags.In(avps)&1 != 0,
	}
	location, err := h.authorize(request)
	if request.Deregistering {
		return locationAnswer(location, err, diameter.Success, diameter.IdentityNotRegistered)
	}
	return locationAnswer(location, err, diameter.SubsequentRegistration, diameter.FirstRegistration)
}

func locationAnswer(location hss.Location, err error, assigned, unassigned diameter.Result) (diameter.Result, diameter.AVPs) {
	switch {
	case err != nil:
		return refusal(err)
	case location.Server == "":
		return unassigned, nil
	default:
		return assigned, diameter.AVPs{diameter.ServerName.Of(location.Server)}
	}
}

func (h *HSS) answerMAR(user hss.User, avps diameter.AVPs, from client) (diameter.Result, diameter.AVPs) {
	asked := diameter.AuthDataItem.In(avps)
	request := hss.Authentication{User: user, Server: diameter.ServerName.In(avps), Scheme: hss.Scheme(diameter.AuthenticationScheme.In(asked))}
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
	token := []byte(diameter.SIPAuthorization.In(asked))
	if len(token) != 30 {
		return nil
	}
	return &hss.Resync{RAND: [16]byte(token), AUTS: [14]byte(token[16:])}
}

// passwordItem has a nonce too, since in this scheme the HSS chooses it.
func passwordItem(password string) diameter.AVPs {
	return diameter.AVPs{
		diameter.AuthenticationScheme.Of(passwordScheme), diameter.SIPAuthenticate.Of(rand.Text()[:16]), diameter.SIPAuthorization.Of(password),
	}
}

func authenticationAnswer(user hss.User, item diameter.AVPs) (diameter.Result, diameter.AVPs) {
	return diameter.Success, diameter.AVPs{
		diameter.UserName.Of(user.Private), diameter.PublicIdentity.Of(user.Public), diameter.NumberAuthItems.Of(1),
		diameter.AuthDataItem.Of(slices.Insert(item, 0, diameter.ItemNumber.Of(1))...),
	}
}

func vectorItem(vector hss.Vector) diameter.AVPs {
	if v := vector.AKA; v != nil {
		return diameter.AVPs{
			diameter.AuthenticationScheme.Of(string(hss.AKA)),
			diameter.SIPAuthenticate.Of(string(v.RAND[:]) + string(v.AUTN[:])), diameter.SIPAuthorization.Of(string(v.XRES)),
			diameter.ConfidentialityKey.Of(string(v.CK[:])), diameter.IntegrityKey.Of(string(v.IK[:])),
		}
	}
	return diameter.AVPs{diameter.AuthenticationScheme.Of(string(hss.Digest)), diameter.DigestAuthenticate.Of(
		diameter.DigestRealm.Of(vector.Digest.Realm), diameter.DigestAlgorithm.Of("MD5"), diameter.DigestQoP.Of("auth"),
		diameter.DigestHA1.Of(vector.Digest.MD5),
		diameter.AlternateDigestAlgorithm.Of("SHA-256"), diameter.AlternateDigestHA1.Of(vector.Digest.SHA256),
	)}
}

func (h *HSS) answerSAR(user hss.User, avps diameter.AVPs, from client) (diameter.Result, diameter.AVPs) {
	private, profile, err := h.assign(hss.Assignment{
		User: user, Server: diameter.ServerName.In(avps), Type: hss.AssignmentType(diameter.ServerAssignmentType.In(avps)),
	}, from)
	switch {
	case err != nil:
		return refusal(err)
	case profile == "":
		return diameter.Success, diameter.AVPs{diameter.UserName.Of(private)}
	default:
		return diameter.Success, diameter.AVPs{diameter.UserName.Of(private), diameter.CxUserData.Of(profile)}
	}
}

func (h *HSS) answerUDR(avps diameter.AVPs) (diameter.Result, diameter.AVPs) {
	identity := diameter.UserIdentity.In(avps)
	query := hss.Query{Public: diameter.PublicIdentity.In(identity)}
	if query.Public == "" {
		query.Public = "tel:" + diameter.FromTBCD(diameter.MSISDN.In(identity))
	}
	for _, reference := range diameter.DataReference.All(avps) {
		query.Items = append(query.Items, hss.Item(reference))
	}
	switch state, err := h.read(query); {
	case err != nil:
		return refusal(err)
	case state == hss.State{}:
		return diameter.DataNotAvailable, nil
	default:
		return diameter.Success, diameter.AVPs{diameter.ShUserData.Of(shData(state))}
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
