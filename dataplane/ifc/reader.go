package ifc

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

const (
	// maxConditions counts a condition once for each of its groups, over a whole service profile.
	maxConditions = 2048
	maxPattern    = 1024
)

// These lists are in the order of the values in the XML.
var (
	profileParts      = []snapshot.ProfilePart{snapshot.WhileRegistered, snapshot.WhileUnregistered}
	registrationTypes = []snapshot.RegistrationType{snapshot.InitialRegistration, snapshot.Reregistration, snapshot.Deregistration}
	sessionCases      = []snapshot.SessionCase{
		snapshot.OriginatingRegistered, snapshot.TerminatingRegistered, snapshot.TerminatingUnregistered,
		snapshot.OriginatingUnregistered, snapshot.OriginatingAfterDiversion,
	}
)

// reader reads the elements of one service profile. It keeps the first fault, and counts them all.
type reader struct {
	err        error
	faults     int
	conditions int
}

func (r *reader) fail(format string, args ...any) {
	r.faults++
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func (r *reader) takeFault() (err error) {
	err, r.err = r.err, nil
	return err
}

// criterion, after a fault, returns one that matches whatever the element may have been meant to.
func (r *reader) criterion(element *xmltree.Element) snapshot.Criterion {
	server := element.Find("ApplicationServer")
	criterion := snapshot.Criterion{
		Priority:                r.number(element.Find("Priority"), "Priority"),
		Trigger:                 r.trigger(element.Find("TriggerPoint")),
		Server:                  snapshot.Server{URI: r.uri(server, "ServerName", message.SIP, message.SIPS)},
		ServiceInfo:             element.Find("ServiceInfo").Text(),
		IncludeRegisterRequest:  isPresent(element.Find("IncludeRegisterRequest")),
		IncludeRegisterResponse: isPresent(element.Find("IncludeRegisterResponse")),
	}
	// Handling that cannot be read may be that of a server which bars calls.
	faults := r.faults
	criterion.Terminate = r.flag(element, "DefaultHandling") || r.faults > faults
	if part := element.Find("ProfilePartIndicator"); part.Text() != "" {
		criterion.Part = choose(r, part, "ProfilePartIndicator", profileParts)
	}
	return criterion
}

// isPresent reads an element that should be empty, and that some HSSs fill with a Boolean.
func isPresent(element *xmltree.Element) bool {
	return element != nil && element.Text() != "0" && !strings.EqualFold(element.Text(), "false")
}

func (r *reader) trigger(element *xmltree.Element) *snapshot.Trigger {
	groups := map[int][]snapshot.Condition{}
	faults := r.faults
	for _, point := range element.All("SPT") {
		condition, memberships := r.condition(point), point.All("Group")
		if r.faults > faults {
			condition, faults = snapshot.Condition{RequestURI: ".*"}, r.faults
		}
		r.conditions += max(1, len(memberships))
		if r.conditions > maxConditions {
			r.fail("the profile has more than %d conditions", maxConditions)
			return nil
		}
		if len(memberships) == 0 {
			groups[0] = append(groups[0], condition)
		}
		for _, membership := range memberships {
			group := r.number(membership, "Group")
			groups[group] = append(groups[group], condition)
		}
		if r.faults > faults {
			return nil
		}
	}
	if len(groups) == 0 {
		return nil
	}
	if element.Find("ConditionTypeCNF").Text() == "" && len(element.All("SPT")) > 1 {
		r.fail("there is no ConditionTypeCNF to say how the SPTs combine")
	}
	trigger := &snapshot.Trigger{CNF: r.flag(element, "ConditionTypeCNF")}
	if r.faults > faults {
		return nil
	}
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		trigger.Groups = append(trigger.Groups, groups[group])
	}
	return trigger
}

func (r *reader) condition(point *xmltree.Element) snapshot.Condition {
	c := snapshot.Condition{
		Negated: r.flag(point, "ConditionNegated"),
		Method:  strings.ToUpper(point.Find("Method").Text()), RequestURI: r.pattern(point, "RequestURI"),
		Header: r.pattern(point.Find("SIPHeader"), "Header"), SDPLine: r.pattern(point.Find("SessionDescription"), "Line"),
	}
	if sessionCase := point.Find("SessionCase"); sessionCase.Text() != "" {
		c.SessionCase = choose(r, sessionCase, "SessionCase", sessionCases)
	}
	switch {
	case c.Header != "":
		c.Content = r.pattern(point.Find("SIPHeader"), "Content")
	case c.SDPLine != "":
		c.Content = r.pattern(point.Find("SessionDescription"), "Content")
	case c.Method == register:
		for _, kind := range point.All("RegistrationType") {
			c.RegistrationTypes = append(c.RegistrationTypes, choose(r, kind, "RegistrationType", registrationTypes))
		}
	}
	tests := []string{c.Method, c.RequestURI, c.Header, c.SDPLine, string(c.SessionCase)}
	if len(slices.DeleteFunc(tests, func(test string) bool { return test == "" })) != 1 {
		r.fail("an SPT must have exactly one of RequestURI, Method, SIPHeader, SessionCase and SessionDescription")
	}
	return c
}

func (r *reader) pattern(parent *xmltree.Element, name string) string {
	pattern := parent.Find(name).Text()
	if pattern == "*" { // provisioning systems write it for "anything"
		return ".*"
	}
	if len(pattern) > maxPattern {
		r.fail("%s is longer than %d bytes", name, maxPattern)
	} else if _, err := regexp.Compile(pattern); err != nil {
		r.fail("%s %.80q is not a regular expression", name, pattern)
	}
	return pattern
}

func (r *reader) uri(parent *xmltree.Element, name string, schemes ...string) string {
	text := parent.Find(name).Text()
	uri, valid := message.ParseURI(text)
	if !valid || !slices.Contains(schemes, uri.Scheme) || uri.HasHeaders || uri.IsSIP() && uri.Host == "" {
		r.fail("%s %.80q is not a %s URI", name, text, strings.Join(schemes, " or "))
	}
	return text
}

// flag reads a Boolean, which is false when absent.
func (r *reader) flag(parent *xmltree.Element, name string) bool {
	text := parent.Find(name).Text()
	value, err := strconv.ParseBool(cmp.Or(text, "0"))
	if err != nil {
		r.fail("%s is %.20q, and must be 0 or 1", name, text)
	}
	return value
}

func (r *reader) number(element *xmltree.Element, name string) int {
	value, err := strconv.ParseUint(element.Text(), 10, 31)
	if err != nil {
		r.fail("%s is %.20q, and must be a whole number", name, element.Text())
		return 0
	}
	return int(value)
}

func choose[T any](r *reader, element *xmltree.Element, name string, values []T) (value T) {
	faults := r.faults
	i := r.number(element, name)
	if i >= len(values) {
		r.fail("%s is %d, and must be from 0 to %d", name, i, len(values)-1)
	}
	if r.faults == faults {
		value = values[i]
	}
	return value
}
