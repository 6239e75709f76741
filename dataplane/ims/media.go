package ims

import (
	"bytes"
	"io"
	"iter"
	"mime"
	"mime/multipart"
	"net/netip"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/sdp"
)

// Offer is a session description. It is only ever scanned, so that one which a strict parser would refuse
// still routes.
type Offer []byte

// maxNesting bounds multipart bodies inside multipart bodies.
const maxNesting = 3

// OfferIn returns the SDP in a message's body, or nil.
func OfferIn(m *message.Message) Offer {
	return offerIn(m.Get(message.ContentType), m.Body, maxNesting)
}

func offerIn(contentType string, body []byte, depth int) Offer {
	if mediaType, _ := message.SplitParams(contentType); strings.EqualFold(mediaType, sdp.ContentType) {
		return body
	}
	if len(body) == 0 || depth == 0 {
		return nil
	}
	mediaType, params, _ := mime.ParseMediaType(contentType)
	if !strings.HasPrefix(mediaType, "multipart/") {
		return nil
	}
	for parts := multipart.NewReader(bytes.NewReader(body), params["boundary"]); ; {
		part, err := parts.NextRawPart()
		if err != nil {
			return nil
		}
		content, _ := io.ReadAll(part) // a last part with no closing boundary is still worth reading
		if offer := offerIn(part.Header.Get(message.ContentType), content, depth-1); offer != nil {
			return offer
		}
	}
}

// lines yields what follows a prefix on each line that starts with it.
func (o Offer) lines(prefix string) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.Lines(o) {
			if len(line) > len(prefix) && string(line[:len(prefix)]) == prefix && !yield(bytes.TrimSpace(line[len(prefix):])) {
				return
			}
		}
	}
}

// HasAudio reports whether an audio stream is on offer.
func (o Offer) HasAudio() bool { return o.hasStream("m=audio ") }

// HasVideo reports whether a video stream is on offer.
func (o Offer) HasVideo() bool { return o.hasStream("m=video ") }

func (o Offer) hasStream(prefix string) bool {
	for fromPort := range o.lines(prefix) {
		// Port zero declines the stream (RFC 3264 §5.1).
		if !bytes.HasPrefix(fromPort, []byte("0 ")) {
			return true
		}
	}
	return false
}

// HasRealm reports whether optimal media routing has noted one of these realms, given in lower case (3GPP TS 29.079).
func (o Offer) HasRealm(realms []string) bool {
	for _, attribute := range [...]string{"a=visited-realm:", "a=secondary-realm:"} {
		for value := range o.lines(attribute) {
			if fields := strings.Fields(strings.ToLower(string(value))); len(fields) > 1 && slices.Contains(realms, fields[1]) {
				return true
			}
		}
	}
	return false
}

// Addresses yields the connection addresses, of the session and of each stream.
func (o Offer) Addresses() iter.Seq[netip.Addr] {
	return func(yield func(netip.Addr) bool) {
		for connection := range o.lines("c=IN ") {
			host, _, _ := bytes.Cut(connection[bytes.LastIndexByte(connection, ' ')+1:], []byte("/"))
			if address, isIP := message.IP(string(host)); isIP && !yield(address) {
				return
			}
		}
	}
}
