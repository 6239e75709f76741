// Package importer turns subscriber lists and filter criteria from other systems into SubscriberProfiles.
package importer

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

const (
	// MaxSubscribers is far more than one namespace can serve, and bounds memory.
	MaxSubscribers = 5_000_000
	maxProfiles    = 10_000
	// maxFaults is how many bad rows are named. The rest are counted.
	maxFaults     = 100
	progressEvery = 250_000
	// maxNameLength leaves room for what is added to a name, within a label's value.
	maxNameLength = 48
)

// Options say how to read, and what to make.
type Options struct {
	// Name is that of the profile of the subscribers who name none.
	Name      string
	Namespace string
	Numbers   NumberPlan
	// Columns has the heading, or the position from 1, of the columns that would not be recognised.
	Columns           map[Column]string
	CredentialsSecret string
	// Parts, unless it is zero, is how many resources each profile is split into.
	Parts int
	// ServerSide allows resources that are too large for kubectl's client-side apply.
	ServerSide bool
	// Note tells of progress, and of what was passed over.
	Note func(format string, args ...any)
}

// Import gathers subscribers from files.
type Import struct {
	Options

	files       []string
	subscribers []subscriber
	profiles    []*profile
	byName      map[string]int32
	// criteria are for the CSV profiles of these names, and under "" for the others.
	criteria map[string][]v1alpha1.FilterCriterion

	// Faults are the first of the BadRows.
	Faults  []Fault
	BadRows int
}

// subscriber is kept small, since there may be millions.
type subscriber struct {
	// number is the digits after the plus.
	number uint64
	// aliases are separated by spaces.
	aliases             string
	file, line, profile int32
	barred, hadPlus     bool
	dropped             bool
}

type profile struct {
	name string
	// criteria are set for a profile from XML.
	criteria []v1alpha1.FilterCriterion
	fromXML  bool
}

// Fault is why a row cannot be imported.
type Fault struct {
	File    string
	Line    int
	Problem string
}

func (f Fault) String() string { return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Problem) }

// New returns an import with nothing in it.
func New(options Options) (*Import, error) {
	name, err := profileName(options.Name)
	options.Name = name
	if err != nil {
		return nil, fmt.Errorf("--name: %w", err)
	}
	return &Import{Options: options, byName: map[string]int32{}, criteria: map[string][]v1alpha1.FilterCriterion{}}, options.Numbers.validate()
}

// Read adds the subscribers in a CSV or XML file. It fails only if the file cannot be read at all.
func (im *Import) Read(ctx context.Context, name string, file io.Reader) error {
	im.files = append(im.files, name)
	text, err := openText(ctx, file)
	switch {
	case err != nil:
	case text.isXML():
		err = im.readXML(text)
	default:
		err = im.readCSV(text)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

var errTooMany = fmt.Errorf("there are more than %d subscribers: import them in several runs, or write ranges", MaxSubscribers)

// add takes a subscriber from the file that is being read.
func (im *Import) add(s subscriber, line int) error {
	if len(im.subscribers) == MaxSubscribers {
		return errTooMany
	}
	s.file, s.line = int32(len(im.files)-1), int32(line)
	im.subscribers = append(im.subscribers, s)
	if len(im.subscribers)%progressEvery == 0 {
		im.Note("%s: %d subscribers read so far", im.files[s.file], len(im.subscribers))
	}
	return nil
}

func (im *Import) fault(file, line int, problem error) {
	im.BadRows++
	if len(im.Faults) < maxFaults {
		im.Faults = append(im.Faults, Fault{im.files[file], line, problem.Error()})
	}
}

func (im *Import) profileNamed(name string) (int32, error) {
	index, known := im.byName[name]
	if !known {
		if len(im.profiles) == maxProfiles {
			return 0, fmt.Errorf("there are more than %d profiles, though a profile is what many subscribers share", maxProfiles)
		}
		index, name = int32(len(im.profiles)), strings.Clone(name)
		im.byName[name], im.profiles = index, append(im.profiles, &profile{name: name})
	}
	return index, nil
}

var validName = regexp.MustCompile(`^[a-z0-9]([-a-z0-9]*[a-z0-9])?$`)

// profileName refuses what it could only drop, since "Gold+" and "Gold" would then become one.
func profileName(text string) (string, error) {
	name := strings.Join(strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return r == ' ' || r == '_' }), "-")
	if !validName.MatchString(name) || len(name) > maxNameLength {
		return "", fmt.Errorf("%.60q cannot name a profile: use up to %d of the letters a to z, digits, spaces and hyphens", text, maxNameLength)
	}
	return name, nil
}

// refuseOtherFormats knows the files that are most often given by mistake.
func refuseOtherFormats(file *bufio.Reader) error {
	start, _ := file.Peek(4)
	switch {
	case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("\xD0\xCF\x11\xE0")):
		return errors.New("this is a workbook or an archive: save the sheet as CSV, with the numbers formatted as text")
	case bytes.HasPrefix(start, []byte("\x1F\x8B")):
		return errors.New("this is compressed: pipe it through zcat, and give -f -")
	}
	return nil
}
