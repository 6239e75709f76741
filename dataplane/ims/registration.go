package ims

import (
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The headers of registration (RFC 7315).
const (
	AssociatedURI    = "P-Associated-URI"
	VisitedNetworkID = "P-Visited-Network-ID"
)

// UserID returns one name for all the ways of writing an identity: its number if it has one.
func UserID(uri message.URI, routing *snapshot.Snapshot) string {
	if number := subscriberNumber(uri, routing); number != "" {
		return number
	}
	// An IMSI is the same in any domain, and a SIM and an HSS each work one out for themselves.
	if uri.IsSIP() && IsIMSI(uri.User) {
		return "sip:" + uri.User + "@" + routing.Network.Domain
	}
	return PlainURI(uri)
}

// PlainURI returns an identity without its port and parameters.
func PlainURI(uri message.URI) string {
	user, _, _ := strings.Cut(uri.User, ";")
	if !uri.IsSIP() {
		return uri.Scheme + ":" + user
	}
	return "sip:" + user + "@" + strings.ToLower(uri.Host)
}

// Expiry returns how long a contact asks for or is given: its own parameter, else the message's header,
// else an hour. A value that cannot be read counts as absent (RFC 3261 §10.2.1.1, §20.19).
func Expiry(m *message.Message, contact message.Params) time.Duration {
	for _, value := range [...]string{contact.Get("expires"), m.Get(message.Expires)} {
		if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
			return time.Duration(seconds) * time.Second
		}
	}
	return time.Hour
}

// Seconds writes a duration as SIP does.
func Seconds(duration time.Duration) string {
	return strconv.FormatInt(int64(duration/time.Second), 10)
}

// Masked returns an identity as logs may show it, with only enough to tell one from another.
func Masked(identity string) string {
	user, _, _ := strings.Cut(identity, "@")
	return "…" + user[max(len(user)-3, 0):]
}

// RetryLater returns the answer for a failure of something that we depend on. It is not a 503, which proxies
// would strip of its Retry-After.
func RetryLater(response *message.Message) *message.Message {
	response.Status = 500
	response.Append("Retry-After", "5")
	return response
}

// IMSBody is the type of 3GPP's own XML body (TS 24.229 §7.6).
const IMSBody = "application/3gpp-ims+xml"

// RedialAsEmergency completes a 380 that tells a handset to make its call again as an emergency call. The
// handset checks who says so.
func RedialAsEmergency(response *message.Message, asserted string) *message.Message {
	response.Append(AssertedIdentity, "<"+asserted+">")
	response.Append(message.ContentType, IMSBody)
	response.Body = []byte(`<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/></alternative-service></ims-3gpp>`)
	return response
}
