package message

import (
	"net/netip"
	"net/url"
	"strconv"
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
func ParseURI(text string) (URI, bool) {
	scheme, rest, _ := strings.Cut(text, ":")
	if !schemeAlphabet.spells(scheme) || !uriAlphabet.spells(rest) {
		return URI{}, false
	}
	uri := URI{Scheme: strings.ToLower(scheme)}
	if !uri.IsSIP() {
		uri.User = rest
		return uri, true
	}
	if userinfo, afterUser, found := strings.Cut(rest, "@"); found {
		uri.User, _, _ = strings.Cut(userinfo, ":")
		rest = afterUser
	}
	rest, _, uri.HasHeaders = strings.Cut(rest, "?")
	hostPort, params, _ := strings.Cut(rest, ";")
	uri.Params = Params(params)
	var valid bool
	uri.Host, uri.Port, valid = parseHostPort(hostPort)
	return uri, valid || uri.User != "" && uri.IsPhone()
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
		host, digits, hasPort = strings.Cut(text, ":")
		host = trim(host)
		valid = hostAlphabet.spells(host)
	}
	if valid && hasPort {
		number, err := strconv.ParseUint(trim(digits), 10, 16)
		port, valid = uint16(number), err == nil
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
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return address.Unmap(), err == nil
}

// Unescape decodes percent escapes, and leaves text with a broken one as it is.
func Unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}
