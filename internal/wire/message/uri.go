package message

import (
	"math"
	"net/netip"
	"net/url"
	"strings"
)

// The URI schemes that a router understands.
const (
	SIP  = "sip"
	SIPS = "sips"
	Tel  = "tel"
	URN  = "urn"
)

// URI is a view of a URI's parts. It allocates nothing, and is never written back.
type URI struct {
	// Scheme is in lower case.
	Scheme string
	// User is still escaped, and has any parameters of its own. Outside sip and sips, it is all that
	// follows the scheme.
	User string
	// Host has no brackets. It is empty where a telephone number has a malformed one.
	Host       string
	Port       uint16
	Params     Params
	HasHeaders bool
}

// IsSIP reports whether the scheme is sip or sips.
func (u URI) IsSIP() bool { return u.Scheme == SIP || u.Scheme == SIPS }

// IsPhone reports whether the URI declares itself a telephone number.
func (u URI) IsPhone() bool {
	return u.Scheme == Tel || strings.EqualFold(u.Params.Get("user"), "phone")
}

// ParseURI reads a URI.
func ParseURI(text string) (uri URI, valid bool) {
	valid = uri.read(text)
	return uri, valid
}

// read fills in a zero URI.
func (u *URI) read(text string) bool {
	scheme, rest := CutScheme(text)
	if scheme == "" || !uriAlphabet.spells(rest) {
		return false
	}
	u.Scheme = scheme
	if !u.IsSIP() {
		u.User = rest
		return true
	}
	if userinfo, afterUser, found := cut(rest, '@'); found {
		u.User, _, _ = cut(userinfo, ':')
		rest = afterUser
	}
	rest, _, u.HasHeaders = cut(rest, '?')
	hostPort, params, _ := cut(rest, ';')
	u.Params = Params(params)
	var valid bool
	u.Host, u.Port, valid = parseHostPort(hostPort)
	return valid || u.User != "" && u.IsPhone()
}

// CutScheme returns a URI's scheme in lower case, or "" if it has none, and what follows the colon.
func CutScheme(uri string) (scheme, rest string) {
	if rest, usual := strings.CutPrefix(uri, SIP+":"); usual {
		return SIP, rest
	}
	scheme, rest, _ = cut(uri, ':')
	if !schemeAlphabet.spells(scheme) {
		return "", ""
	}
	return strings.ToLower(scheme), rest
}

func parseHostPort(text string) (host string, port uint16, valid bool) {
	var digits string
	var hasPort bool
	if bracketed, found := strings.CutPrefix(text, "["); found {
		var rest string
		host, rest, valid = strings.Cut(bracketed, "]")
		// RFC 3261's grammar allowed a third colon before an IPv4 tail (RFC 5118 §4.10).
		host = strings.Replace(host, ":::", "::", 1)
		address, err := netip.ParseAddr(host)
		digits, hasPort = strings.CutPrefix(trim(rest), ":")
		valid = valid && err == nil && address.Is6() && ipv6Alphabet.spells(host) && (hasPort || rest == "")
	} else {
		text = trim(text)
		host = text[:hostAlphabet.span(text)]
		digits, hasPort = strings.CutPrefix(trim(text[len(host):]), ":")
		valid = host != "" && (hasPort || digits == "")
	}
	if valid && hasPort {
		number, fits := readDecimal(trim(digits), math.MaxUint16)
		port, valid = uint16(number), fits
	}
	if !valid {
		return "", 0, false
	}
	return host, port, true
}

// IP returns the address that a host spells, if it is not a name.
func IP(host string) (netip.Addr, bool) {
	// Names are told apart first, because a failed parse allocates its error.
	if host == "" || host[len(host)-1] > '9' && !strings.Contains(host, ":") {
		return netip.Addr{}, false
	}
	if host[0] == '[' || host[len(host)-1] == ']' {
		host = strings.Trim(host, "[]")
	}
	address, err := netip.ParseAddr(host)
	return address.Unmap(), err == nil
}

// Unescape decodes percent escapes, and leaves text with a broken one as it is.
func Unescape(text string) string {
	if !contains(text, '%') {
		return text
	}
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}
