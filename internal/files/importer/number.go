package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	maxDigits = 15
	// minPlainDigits keeps a row's index, or a total, from passing for a number.
	minPlainDigits = 7
	// minInternationalDigits is more than most national numbers have.
	minInternationalDigits = 11

	keepAsText = "export the numbers again, in a column that is formatted as text"
)

// NumberPlan says what a number without a plus means. Spreadsheets drop a plus and a leading zero alike, so
// the file cannot say.
type NumberPlan struct {
	// International means that such numbers start with their country code.
	International bool
	// CountryCode means that they are national ones, with or without the NationalPrefix.
	CountryCode, NationalPrefix string
}

var (
	countryCode = regexp.MustCompile(`^([1-9]\d{0,2})?$`)
	scientific  = regexp.MustCompile(`^\+?(\d)(?:[.,](\d*))?[eE]\+?(\d{1,3})$`)
	// formatted is a whole number with a separator of thousands, or with empty decimals.
	formatted = regexp.MustCompile(`^([1-9]\d{0,2}(?:,\d{3}){2,}|[1-9]\d{0,2}(?:\.\d{3}){2,}|[1-9]\d{0,2}(?:[ '’]\d{3}){2,}|[1-9]\d{6,})(?:[.,]00?)?$`)
	// mangled is a number that a spreadsheet has subtracted, has had no room for, or has an error in place of.
	mangled = regexp.MustCompile(`^(-[\d.,]+|##+|#[A-Z/0]+[!?]?)$`)
	// zeroAfterCode is a country code that is set off from a national number with its prefix.
	zeroAfterCode = regexp.MustCompile(`^\(?(?:\+|00) ?([1-9]\d{0,2})[ ./()-]+0[^)]`)
)

// codesWithLeadingZero are the country codes after which a number can start with a zero.
var codesWithLeadingZero = []string{"39", "225", "226", "229", "241", "242", "378"}

func (p NumberPlan) validate() error {
	if !countryCode.MatchString(p.CountryCode) || !isDigits(p.NationalPrefix) {
		return errors.New("give --country-code and --national-prefix as digits, such as 44 and 0")
	}
	return nil
}

func isDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

func onlyDigits(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}

// read returns a subscriber with only their number.
func (p NumberPlan) read(cell string) (subscriber, error) {
	if cell == "" {
		return subscriber{}, errors.New("the number is missing")
	}
	digits, hadPlus, err := digitsOf(cell)
	if err == nil && !hadPlus {
		digits, err = p.complete(digits)
	}
	switch code := codeBeforeZero(cell); {
	case err != nil:
	case code != "" && !slices.Contains(codesWithLeadingZero, code):
		err = errors.New("has a 0 after its country code: remove it, or write only the plus and digits if it belongs there")
	case len(digits) > maxDigits:
		err = fmt.Errorf("has %d digits, and a number has at most %d", len(digits), maxDigits)
	case len(digits) < 2 || digits[0] == '0':
		err = errors.New("has no country code after its plus")
	}
	if err != nil {
		return subscriber{}, fmt.Errorf("%.40q %w", cell, err)
	}
	number, _ := strconv.ParseUint(digits, 10, 64)
	return subscriber{number: number, hadPlus: hadPlus}, nil
}

func codeBeforeZero(cell string) string {
	if !strings.ContainsAny(cell, " ./()-") {
		return "" // as most are, and a pattern is slow
	}
	if parts := zeroAfterCode.FindStringSubmatch(cell); parts != nil {
		return parts[1]
	}
	return ""
}

func digitsOf(cell string) (digits string, hadPlus bool, err error) {
	digits, hadPlus = strings.CutPrefix(cell, "+")
	if isDigits(digits) {
		return digits, hadPlus, nil
	}
	if parts := scientific.FindStringSubmatch(cell); parts != nil {
		// Zeros at the end may be only the format's.
		if exponent, _ := strconv.Atoi(parts[3]); exponent != len(strings.TrimRight(parts[2], "0")) {
			return "", false, errors.New("has been rounded by a spreadsheet, and its last digits are lost: " + keepAsText)
		}
		return parts[1] + strings.TrimRight(parts[2], "0"), false, nil
	}
	if parts := formatted.FindStringSubmatch(cell); parts != nil {
		return onlyDigits(parts[1]), false, nil
	}
	if mangled.MatchString(cell) {
		return "", false, errors.New("is what a spreadsheet has made of a number: " + keepAsText)
	}
	if cell[0] == '#' {
		return "", false, errors.New("is not a telephone number: a comment needs a space after its #")
	}
	if uri, isURI := message.ParseURI(strings.Trim(cell, "<>")); isURI && (uri.IsSIP() || uri.Scheme == message.Tel) {
		cell, _, _ = strings.Cut(message.Unescape(uri.User), ";")
	}
	cell, hadPlus = strings.CutPrefix(strings.TrimLeft(cell, "( "), "+")
	if hadPlus || strings.HasPrefix(cell, "00") {
		cell = strings.Replace(cell, "(0)", "", 1) // for those who leave out the country code
	}
	digits = onlyDigits(cell)
	if digits == "" || strings.HasPrefix(cell, "-") || strings.Trim(cell, "0123456789 -.()/") != "" {
		return "", false, errors.New("is not a telephone number")
	}
	return digits, hadPlus, nil
}

// complete gives a number with no plus its country code.
func (p NumberPlan) complete(digits string) (string, error) {
	national, hasPrefix := strings.CutPrefix(digits, p.NationalPrefix)
	hasPrefix = hasPrefix && p.NationalPrefix != ""
	hasOurCode := len(digits) >= minInternationalDigits && strings.HasPrefix(digits, p.CountryCode)
	switch {
	case len(digits) < minPlainDigits:
		return "", errors.New("is too short for a number with no plus")
	case strings.HasPrefix(digits, "0011"), strings.HasPrefix(digits, "01") && len(digits) > minInternationalDigits+1:
		return "", errors.New("seems to start with an international prefix other than 00: write it with its plus")
	case strings.HasPrefix(digits, "00"):
		return digits[2:], nil
	case p.CountryCode == "" && digits[0] == '0':
		return "", errors.New("is a national number: give --country-code")
	case p.CountryCode == "" && !p.International:
		return "", errors.New("has no plus: give --international if such numbers start with their country code, or --country-code if they are national")
	case p.CountryCode == "", hasOurCode && p.International:
		return digits, nil
	case hasOurCode:
		return "", errors.New("seems to have its country code already: give --international too, if it does")
	case !hasPrefix && p.International && len(digits) >= minInternationalDigits:
		return "", errors.New("could be national, or another country's: write it with its plus")
	}
	return p.CountryCode + national, nil
}

// looksRounded reports whether a number has only the six digits that a spreadsheet shows of a long one.
func looksRounded(number uint64) bool {
	const shown = 6
	return number%100_000 == 0 && number >= 1e10 && len(strings.TrimRight(strconv.FormatUint(number, 10), "0")) <= shown
}
