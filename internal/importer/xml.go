package importer

import (
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/internal/message"
	"github.com/tandem-ims/tandem/internal/xmltree"
)

const (
	serviceProfile = "ServiceProfile"
	criterion      = "InitialFilterCriteria"
	sharedCriteria = "SharedIFCSetID"
	maxDepth       = 64
)

var errNoCriteria = errors.New("there is no ServiceProfile or InitialFilterCriteria element")

// eachElement finds the outermost elements of some names, under any root or none, so that an export of any
// size is read a piece at a time. Each is passed on as XML in UTF-8, with its line.
func eachElement(file *text, names []string, use func(name string, element []byte, line int) error) error {
	decoder := xml.NewDecoder(file)
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if file.converted || strings.HasPrefix(strings.ToLower(label), "utf") {
			return input, nil // it reads as ASCII by now, and editors leave a stale declaration
		}
		declared, err := htmlindex.Get(label)
		if err != nil {
			return nil, errors.New("save the file as UTF-8")
		}
		return declared.NewDecoder().Reader(input), nil
	}
	for depth := 0; ; file.nextItem() {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.EndElement:
			depth--
		case xml.StartElement:
			line, _ := decoder.InputPos()
			if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, token.Name.Local) }); i >= 0 {
				var element []byte
				if element, err = copyElement(decoder, names[i]); err == nil {
					err = use(names[i], element, line)
				}
			} else if depth++; depth > maxDepth {
				err = fmt.Errorf("line %d: the elements are nested more than %d deep", line, maxDepth)
			}
		}
		if err != nil {
			return err
		}
	}
}

// copyElement reads the rest of an element that has just been opened.
func copyElement(decoder *xml.Decoder, name string) ([]byte, error) {
	element := bytes.NewBufferString("<" + name + ">")
	for depth := 1; ; {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			element.WriteString("<" + token.Name.Local + ">")
		case xml.CharData:
			element.WriteString(xmltree.Escape(string(token)))
		case xml.EndElement:
			if depth--; depth == 0 {
				return append(element.Bytes(), "</"+name+">"...), nil
			}
			element.WriteString("</" + token.Name.Local + ">")
		}
		if err != nil {
			return nil, err
		}
	}
}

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
			if loose = append(loose, element...); len(loose) > maxItemSize {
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
