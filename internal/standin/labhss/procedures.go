package labhss

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/hss"
)

// find returns the subscriber whom both identities name. The private one may be left out.
func (h *HSS) find(user hss.User) (*Subscriber, error) {
	s := h.byPublic[keyOf(user.Public)]
	switch {
	case s == nil, user.Private != "" && h.byPrivate[user.Private] == nil:
		return nil, hss.ErrUnknownUser
	case user.Private != "" && user.Private != s.Private:
		return nil, hss.ErrIdentityMismatch
	}
	return s, nil
}

func (h *HSS) authorize(request hss.Authorization) (hss.Location, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.record("UAR %s", request.Public)
	s, err := h.find(request.User)
	switch {
	case err != nil:
		return hss.Location{}, err
	case request.Deregistering && s.Server == "":
		return hss.Location{}, hss.ErrNotRegistered
	case request.Deregistering || request.Emergency:
	case !slices.ContainsFunc(s.Public, func(public string) bool { return !s.isBarred(public) }):
		return hss.Location{}, hss.ErrRefused
	case s.VisitedNetworks != nil && cmp.Or(request.VisitedNetwork, h.realm) != h.realm && !slices.Contains(s.VisitedNetworks, request.VisitedNetwork):
		return hss.Location{}, hss.ErrRoamingNotAllowed
	}
	return hss.Location{Server: s.Server}, nil
}

func (h *HSS) locate(request hss.Search) (hss.Location, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.record("LIR %s", request.Public)
	s, err := h.find(hss.User{Public: request.Public})
	switch {
	case err != nil:
		return hss.Location{}, err
	// Any criteria are taken to be services that an unregistered user has.
	case s.Registration != hss.Registered && s.Criteria == "" && s.Profile == "" && !request.Originating:
		return hss.Location{}, hss.ErrNotRegistered
	}
	return hss.Location{Server: s.Server}, nil
}

// authenticate also returns the password, for clients that ask for it rather than for its hash.
func (h *HSS) authenticate(request hss.Authentication, from client) (vector hss.Vector, password string, err error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.record("MAR %s", request.Public)
	s, err := h.find(request.User)
	if err != nil {
		return vector, "", err
	}
	allows := func(scheme hss.Scheme) bool {
		return request.Scheme == scheme || request.Scheme == "" || strings.EqualFold(string(request.Scheme), string(hss.AnyScheme))
	}
	switch {
	case s.SIM != nil && (allows(hss.AKA) || request.Resync != nil):
		if vector.AKA, err = s.nextVector(request.Resync); err != nil {
			return vector, "", err
		}
	case s.Password != "" && allows(hss.Digest):
		vector.Digest = hss.DigestOf(s.Private, h.realm, s.Password)
	default:
		return vector, "", errScheme
	}
	if s.Registration == hss.NotRegistered {
		s.Registration = hss.AuthenticationPending
	}
	s.Server, s.client = request.Server, from
	return vector, s.Password, nil
}

func (s *Subscriber) nextVector(resync *hss.Resync) (*hss.AKAVector, error) {
	// The low five bits of a sequence number are an index (3GPP TS 33.102 Annex C).
	const step, amf = 32, 0x8000
	if resync != nil {
		sqn, genuine := s.SIM.CheckAUTS(resync.RAND, resync.AUTS)
		if !genuine {
			return nil, hss.ErrRefused
		}
		s.SQN = sqn
	}
	s.SQN += step
	v := &hss.AKAVector{XRES: []byte{0}}
	// Some test tools treat the response as a C string, and would fail one challenge in thirty.
	for bytes.IndexByte(v.XRES, 0) >= 0 {
		_, _ = rand.Read(v.RAND[:])
		var response [8]byte
		response, v.CK, v.IK = s.SIM.Response(v.RAND)
		v.XRES = response[:]
	}
	v.AUTN = s.SIM.AUTN(v.RAND, s.SQN, amf)
	return v, nil
}

// assign returns the private identity, and the profile if the type wants one.
func (h *HSS) assign(request hss.Assignment, from client) (private, profile string, err error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.record("SAR %d %s", request.Type, request.Public)
	s, err := h.find(request.User)
	if err != nil {
		return "", "", err
	}
	switch request.Type {
	case hss.NoAssignment:
	case hss.Registration, hss.Reregistration:
		s.Registration, s.Server, s.client = hss.Registered, request.Server, from
	case hss.UnregisteredUser:
		s.Registration, s.Server, s.client = hss.UnregisteredServices, request.Server, from
	case hss.AuthenticationFailure, hss.AuthenticationTimeout:
		if s.Registration == hss.AuthenticationPending {
			s.forget()
		}
	default:
		s.forget()
	}
	if request.Type.WantsSubscription() {
		profile = s.profile()
	}
	return s.Private, profile, nil
}

func (s *Subscriber) forget() { s.Registration, s.Server, s.client = hss.NotRegistered, "", nil }

func (h *HSS) read(request hss.Query) (state hss.State, err error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	s, err := h.find(hss.User{Public: request.Public})
	for _, item := range request.Items {
		h.record("UDR %d %s", item, request.Public)
		switch {
		case err != nil:
		case item == hss.IMSUserState:
			state.IMS = cmp.Or(s.State.IMS, s.Registration)
		case item == hss.CSUserState:
			state.CS = s.State.CS
		case item == hss.TADSInformation:
			state.VoiceOverPS = s.State.VoiceOverPS
		case item == hss.CSRN:
			state.CSRN = s.State.CSRN
		}
	}
	return state, err
}
