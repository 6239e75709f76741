package compile

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

func valueOr[T any](pointer *T, fallback T) T {
	if pointer == nil {
		return fallback
	}
	return *pointer
}

// sortedSet converts a list whose order means nothing, so that reordering it makes no new revision.
func sortedSet[To, From ~string](list []From) []To {
	var set []To
	for _, item := range list {
		set = append(set, To(item))
	}
	slices.Sort(set)
	return slices.Compact(set)
}

func lower[S ~string](text S) string { return strings.ToLower(string(text)) }

func lowerSet[S ~string](list []S) []string {
	lowered := make([]string, len(list))
	for i, item := range list {
		lowered[i] = lower(item)
	}
	return sortedSet[string](lowered)
}

func (p place) duration(text v1alpha1.Duration, fallback time.Duration) time.Duration {
	if text == "" {
		return fallback
	}
	duration, err := time.ParseDuration(string(text))
	if err != nil || duration <= 0 {
		p.invalid(p.field, fmt.Sprintf("%q is not a length of time", text), "write one such as 500ms or 2s")
	}
	return duration
}

// host returns a name in lower case, or an IP address in its canonical form without brackets.
func (p place) host(text string) string {
	bare := strings.Trim(text, "[]")
	address, err := netip.ParseAddr(bare)
	switch {
	case err == nil && address.IsUnspecified():
		p.invalid(p.field, fmt.Sprintf("nobody can send to %s", address), "write a real address or a DNS name")
	case err == nil:
		return address.Unmap().String()
	case !isHostName(text):
		p.invalid(p.field, fmt.Sprintf("%q is neither an IP address nor a DNS name", text), "correct it")
	}
	return strings.ToLower(bare)
}

// isHostName tells names from mistyped addresses: a name's last label is not a number (RFC 1123 §2.1).
func isHostName(text string) bool {
	labels := strings.Split(text, ".")
	return !strings.ContainsAny(text, "[]:") && !slices.Contains(labels, "") &&
		strings.Trim(labels[len(labels)-1], "0123456789") != ""
}

// hostPort reads a host with an optional port, which is zero when absent.
func (p place) hostPort(text string) (string, uint16) {
	colon := strings.LastIndexByte(text, ':')
	if colon < 0 || strings.HasSuffix(text, "]") {
		return p.host(text), 0
	}
	port, err := strconv.ParseUint(text[colon+1:], 10, 16)
	if err != nil || port == 0 {
		p.invalid(p.field, fmt.Sprintf("%s is not a port", text[colon+1:]), "write one from 1 to 65535")
		port = 0
	}
	return p.host(text[:colon]), uint16(port)
}

// addressRange reads an address or a CIDR range.
func (p place) addressRange(text v1alpha1.AddressRange) (netip.Prefix, bool) {
	if address, err := netip.ParseAddr(string(text)); err == nil {
		return netip.PrefixFrom(address, address.BitLen()), true
	}
	prefix, err := netip.ParsePrefix(string(text))
	if err != nil {
		p.invalid(p.field, fmt.Sprintf("%q is neither an IP address nor a CIDR range", text), "write one such as 192.0.2.0/24")
		return prefix, false
	}
	// An interface's address, such as 10.0.0.5/8, would trust far more hosts than it seems to name.
	if prefix != prefix.Masked() {
		p.invalid(p.field, fmt.Sprintf("%s could mean one address or a range", text),
			fmt.Sprintf("write %s or %s", prefix.Addr(), prefix.Masked()))
		return netip.PrefixFrom(prefix.Addr(), prefix.Addr().BitLen()), true
	}
	return prefix, true
}

// serverHost checks the address in a server's URI, and returns its host.
func (p place) serverHost(uri string) string {
	_, rest, _ := strings.Cut(uri, ":")
	address, _, _ := strings.Cut(rest[strings.IndexByte(rest, '@')+1:], ";")
	host, _ := p.hostPort(address)
	return host
}
