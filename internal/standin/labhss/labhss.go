// Package labhss is a stand-in HSS for labs and tests. It serves Cx and Sh over Diameter, or in memory.
package labhss

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/standin/milenage"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

const maxHistory = 1000

// Subscriber is one private identity and its implicit registration set.
type Subscriber struct {
	Private string
	// Public are SIP and tel URIs. A number is found in either form, whichever is listed.
	Public []string
	// Barred are those of Public that are barred.
	Barred []string
	// Password allows digest, and SIM allows AKA. SQN is the last sequence number that was used.
	Password string
	SIM      *milenage.Keys
	SQN      uint64
	// Criteria is InitialFilterCriteria elements.
	Criteria string
	// Profile, if set, is sent in place of the IMSSubscription that the fields above would make.
	Profile string
	// LacksTemplate stands for an ifc_path that names no file, so that PyHSS leaves an SAR unanswered.
	LacksTemplate bool
	// VisitedNetworks, if set, are the only networks but the HSS's realm where the subscriber may register.
	VisitedNetworks []string
	// State is what Sh says. Where its IMS is empty, Sh follows the registration.
	State hss.State

	// Server is the S-CSCF, and Registration is what it last reported. Cx keeps both.
	Server       string
	Registration hss.IMSState

	// client last authenticated or registered the subscriber, and so gets the HSS's own requests.
	client client
}

// HSS is the stand-in. It is safe for concurrent use if its clock is.
type HSS struct {
	realm string
	clock clock.Clock

	mutex     sync.Mutex
	byPrivate map[string]*Subscriber
	byPublic  map[string]*Subscriber
	history   []string
	delay     time.Duration
	silent    bool
	// imitation, if there is one, answers over Diameter in place of the standard's procedures.
	imitation *imitation
}

// New returns an HSS whose Diameter and digest realm is the home domain. The clock times its delays.
func New(realm string, c clock.Clock, subscribers ...Subscriber) *HSS {
	h := &HSS{realm: realm, clock: c, byPrivate: map[string]*Subscriber{}, byPublic: map[string]*Subscriber{}}
	for _, s := range subscribers {
		s.Registration = cmp.Or(s.Registration, hss.NotRegistered)
		h.add(&s)
	}
	return h
}

func (h *HSS) add(s *Subscriber) {
	h.byPrivate[s.Private] = s
	for _, public := range s.Public {
		h.byPublic[keyOf(public)] = s
	}
}

func keyOf(public string) string {
	uri, _ := message.ParseURI(public)
	if number := ims.ReadNumber(uri); number.IsGlobal() {
		return number.Dialled
	}
	return uri.User + "@" + strings.ToLower(uri.Host)
}

// Edit reads or changes a subscriber, and reports whether there is one. It tells no S-CSCF: Push does.
func (h *HSS) Edit(private string, edit func(*Subscriber)) bool {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	s := h.byPrivate[private]
	if s == nil {
		return false
	}
	delete(h.byPrivate, private)
	for _, public := range s.Public {
		delete(h.byPublic, keyOf(public))
	}
	edit(s)
	h.add(s)
	return true
}

// Delete removes a subscriber, and tells no S-CSCF.
func (h *HSS) Delete(private string) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	s := h.byPrivate[private]
	delete(h.byPrivate, private)
	maps.DeleteFunc(h.byPublic, func(_ string, owner *Subscriber) bool { return owner == s })
}

// SetDelay makes each later answer take so long.
func (h *HSS) SetDelay(delay time.Duration) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.delay = delay
}

// SetSilent makes the HSS ignore requests. Its connections stay up, and it still answers their watchdogs.
func (h *HSS) SetSilent(silent bool) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.silent = silent
}

// History returns the last requests that were served, such as "MAR sip:alice@home" and "SAR 1 tel:+44123".
// The number in an SAR is its type, and that in a UDR is its item.
func (h *HSS) History() []string {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return slices.Clone(h.history)
}

func (h *HSS) record(format string, args ...any) {
	h.history = append(h.history[max(0, len(h.history)+1-maxHistory):], fmt.Sprintf(format, args...))
}

func (h *HSS) behaviour() (delay time.Duration, silent bool) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.delay, h.silent
}

func (h *HSS) after(delay time.Duration, do func()) {
	if delay == 0 {
		do()
	} else {
		h.clock.NewAlarm(do).Set(h.clock.Now() + delay)
	}
}

func (s *Subscriber) isBarred(public string) bool { return slices.Contains(s.Barred, public) }

func (s *Subscriber) profile() string {
	if s.Profile != "" {
		return s.Profile
	}
	var identities strings.Builder
	for _, public := range s.Public {
		barring := ""
		if s.isBarred(public) {
			barring = "<BarringIndication>1</BarringIndication>"
		}
		fmt.Fprintf(&identities, "<PublicIdentity>%s<Identity>%s</Identity></PublicIdentity>", barring, xmltree.Escape(public))
	}
	return fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>`+
		"<IMSSubscription><PrivateID>%s</PrivateID><ServiceProfile>%s%s</ServiceProfile></IMSSubscription>",
		xmltree.Escape(s.Private), &identities, s.Criteria)
}
