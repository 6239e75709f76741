package enum

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const maxURI = 512

var (
	e164 = regexp.MustCompile(`^\+[1-9][0-9]{1,14}$`)
	// zoneEscape is how the DNS library writes a backslash, a quote or an unprintable byte.
	zoneEscape = regexp.MustCompile(`\\([0-9]{3}|.)`)
	ruleEscape = regexp.MustCompile(`(?s)\\.`)
)

// apply returns what a terminal record makes of a number, if it is of use to us.
func apply(record *dns.NAPTR, number string) (Result, bool) {
	text := substitute(unescape(record.Regexp), number)
	uri, valid := message.ParseURI(text)
	phone := ims.ReadNumber(uri)
	isSIP, isTel := uri.IsSIP() && uri.Host != "" && !uri.HasHeaders, uri.Scheme == message.Tel && !strings.ContainsAny(text, "?@")
	if !valid || len(text) > maxURI || !isSIP && !isTel {
		return Result{}, false
	}
	// A field may list several services, and RFC 2916 wrote E2U last.
	services := strings.Split(strings.ToLower(record.Service), "+")
	has := func(service string) bool { return slices.Contains(services, service) }
	result := Result{URI: text}
	if ported := phone.Ported(); e164.MatchString(ported) {
		result.RoutingNumber = ported
	}
	switch {
	case !has("e2u"):
		return Result{}, false
	case isSIP && (has("sip") || has("voice:sip")):
		return result, true
	case has("pstn") || isSIP && has("pstn:sip") || isTel && has("pstn:tel"):
		result.PSTN = true
		if !phone.Params.Has("npdi") {
			result.URI = withNPDI(text)
		}
		return result, e164.MatchString(phone.Dialled)
	default:
		return Result{}, false
	}
}

// withNPDI marks the number as looked up, so that no later network does it again (RFC 4694).
func withNPDI(uri string) string {
	if user, host, isSIP := strings.Cut(uri, "@"); isSIP {
		return user + ";npdi@" + host
	}
	return uri + ";npdi"
}

func unescape(field string) string {
	return zoneEscape.ReplaceAllStringFunc(field, func(escape string) string {
		if code, err := strconv.ParseUint(escape[1:], 10, 8); err == nil && len(escape) == 4 {
			return string([]byte{byte(code)})
		}
		return escape[1:]
	})
}

// substitute applies an expression such as !^\+(.*)$!sip:\1@example.com! (RFC 3402 §3.2). It returns "" if
// the expression is malformed or does not match.
func substitute(expression, number string) string {
	pattern, template, valid := split(expression)
	if rest, found := strings.CutPrefix(pattern, "^+"); found { // zones often forget to escape the plus
		pattern = `^\+` + rest
	}
	compiled, err := regexp.CompilePOSIX(pattern)
	if err != nil {
		compiled, err = regexp.Compile(pattern) // some zones use Perl's \d
	}
	if !valid || err != nil {
		return ""
	}
	groups := compiled.FindStringSubmatch(number)
	result := ruleEscape.ReplaceAllStringFunc(template, func(escape string) string {
		group, err := strconv.Atoi(escape[1:])
		if err != nil {
			return escape[1:]
		}
		valid = valid && group < len(groups)
		if !valid {
			return ""
		}
		return groups[group]
	})
	if groups == nil || !valid {
		return ""
	}
	return result
}

// split cuts an expression at its delimiter, which is its first character unless that could be mistaken.
func split(expression string) (pattern, template string, valid bool) {
	if expression == "" || strings.ContainsAny(expression[:1], `0123456789\i`) {
		return "", "", false
	}
	delimiter, start := expression[0], 1
	var parts []string
	for i := 1; i < len(expression); i++ {
		switch expression[i] {
		case '\\':
			i++
		case delimiter:
			parts, start = append(parts, expression[start:i]), i+1
		}
	}
	if flags := expression[start:]; len(parts) != 2 || flags != "" && flags != "i" {
		return "", "", false
	}
	return parts[0], parts[1], true
}
