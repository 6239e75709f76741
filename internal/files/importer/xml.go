package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	serviceProfile = "ServiceProfile"
	criterion      = "InitialFilterCriteria"
	sharedCriteria = "SharedIFCSetID"
)

var errNoCriteria = errors.New("there is no ServiceProfile or InitialFilterCriteria element")

// parseProfile reads a ServiceProfile as the S-CSCF would if an HSS sent it.
func parseProfile(element []byte) (ifc.ServiceProfile, error) {
	subscription, err := ifc.Parse(slices.Concat([]byte("<IMSSubscription>"), element, []byte("</IMSSubscription>")))
	if err != nil {
		return ifc.ServiceProfile{}, errors.New(strings.TrimPrefix(err.Error(), serviceProfile+" 1: "))
	}
	return subscription.Profiles[0], nil
}

// parseCriteria reads InitialFilterCriteria elements that belong to nobody.
func parseCriteria(elements []byte) ([]v1alpha1.FilterCriterion, error) {
	parsed, err := parseProfile(fmt.Appendf(nil, "<%s><PublicIdentity><Identity>tel:+1</Identity></PublicIdentity>%s</%[1]s>", serviceProfile, elements))
	if err != nil {
		return nil, err
	}
	return convertCriteria(parsed.Criteria)
}

// ReadCriteria takes the filter criteria in an XML file for a profile of the CSV files, or with no name for
// all the others. Identities in the file do not count, so it may be a template.
func (im *Import) ReadCriteria(ctx context.Context, forProfile, name string, source io.Reader) (err error) {
	if forProfile != "" {
		if forProfile, err = profileName(forProfile); err != nil {
			return err
		}
	}
	var elements []byte
	file, err := openText(ctx, source)
	if err == nil {
		err = eachElement(file, []string{criterion, sharedCriteria, "PublicIdentity"}, func(name string, element []byte, line int) error {
			switch {
			case name == "PublicIdentity" && len(elements) > 0:
				return fmt.Errorf("line %d: a second ServiceProfile starts here: give one set of criteria, or import the file with -f", line)
			case len(elements) > maxItemSize:
				return errTooLong
			case name != "PublicIdentity":
				elements = append(elements, element...)
			}
			return nil
		})
	}
	switch _, twice := im.criteria[forProfile]; {
	case err != nil:
	case twice:
		err = errors.New("those profiles have been given criteria already")
	case len(elements) == 0:
		err = errors.New("there is no InitialFilterCriteria element")
	default:
		im.criteria[forProfile], err = parseCriteria(elements)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (im *Import) readXML(file *text) error {
	var loose []byte
	profiles := 0
	err := eachElement(file, []string{serviceProfile, criterion}, func(name string, element []byte, line int) error {
		if name == criterion {
			loose = append(loose, element...)
			if len(loose) > maxItemSize {
				return errTooLong
			}
			return nil
		}
		profiles++
		subscribers, err := im.readServiceProfile(element)
		if err != nil {
			im.fault(len(im.files)-1, line, err)
		}
		for _, s := range subscribers {
			if err := im.add(s, line); err != nil {
				return err
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case len(loose) > 0 && profiles > 0:
		return errors.New("some InitialFilterCriteria are outside any ServiceProfile, so it is not clear whose they are")
	case len(loose) > 0:
		return im.addLooseCriteria(loose)
	case profiles == 0:
		return errNoCriteria
	}
	return nil
}

// addLooseCriteria gives them to the profile that has the import's name, which then exists even with no subscribers.
func (im *Import) addLooseCriteria(elements []byte) (err error) {
	if _, twice := im.criteria[im.Name]; twice {
		return fmt.Errorf("the profile %q has been given criteria already", im.Name)
	}
	if im.criteria[im.Name], err = parseCriteria(elements); err == nil {
		_, err = im.profileNamed(im.Name)
	}
	return err
}

func (im *Import) readServiceProfile(element []byte) ([]subscriber, error) {
	parsed, err := parseProfile(element)
	if err != nil {
		return nil, err
	}
	subscribers, err := im.subscribersOf(parsed.Identities)
	if err != nil || len(subscribers) == 0 {
		return nil, err
	}
	// A name that comes from the criteria stays the same in a later export, whatever its order.
	name := im.Name + "-" + digestOf(parsed.Criteria)
	if index, known := im.byName[name]; !known || !im.profiles[index].fromXML {
		criteria, err := convertCriteria(parsed.Criteria)
		if err == nil {
			index, err = im.profileNamed(name)
		}
		if err != nil {
			return nil, err
		}
		im.profiles[index].criteria, im.profiles[index].fromXML = criteria, true
	}
	for i := range subscribers {
		subscribers[i].profile = im.byName[name]
	}
	return subscribers, nil
}

// subscribersOf makes one of each number, and gives the other identities to the first as aliases. A barred
// identity that is no number serves only to register with, as one made of an IMSI does.
func (im *Import) subscribersOf(identities []ifc.Identity) (subscribers []subscriber, err error) {
	var aliases []string
	for _, identity := range identities {
		if uri, _ := message.ParseURI(identity.URI); !uri.IsPhone() && !strings.HasPrefix(message.Unescape(uri.User), "+") {
			if !identity.Barred {
				aliases = append(aliases, identity.URI)
			}
			continue
		}
		s, err := im.Numbers.read(identity.URI)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(subscribers, func(known subscriber) bool { return known.number == s.number }); i >= 0 {
			subscribers[i].barred = subscribers[i].barred && identity.Barred
		} else {
			s.barred = identity.Barred
			subscribers = append(subscribers, s)
		}
	}
	if len(subscribers) == 0 && len(aliases) > 0 {
		return nil, fmt.Errorf("%.80q has no number: give its ServiceProfile a tel URI, or take only the criteria with --criteria", aliases[0])
	}
	for _, alias := range aliases {
		err = cmp.Or(err, subscribers[0].addAlias(alias))
	}
	return subscribers, err
}
