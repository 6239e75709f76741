package scscf

import (
	"crypto/md5" //nolint:gosec // SIP's digest is defined on it
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"strings"

	"github.com/tandem-ims/tandem/internal/message"
)

// The digest algorithms (RFC 8760, RFC 3310).
const (
	digestMD5    = "MD5"
	digestSHA256 = "SHA-256"
	digestAKA    = "AKAv1-MD5"
)

// credentials are an Authorization header. A first REGISTER has one with no response, or none.
type credentials struct {
	username, realm, nonce, uri, response, algorithm, qop, count, cnonce, auts string
}

func credentialsIn(request *message.Message, realm string) (found credentials) {
	for line := range request.Lines(message.Authorization) {
		var c credentials
		fields := map[string]*string{
			"username": &c.username, "realm": &c.realm, "nonce": &c.nonce, "uri": &c.uri, "response": &c.response,
			"algorithm": &c.algorithm, "qop": &c.qop, "nc": &c.count, "cnonce": &c.cnonce, "auts": &c.auts,
		}
		for name, value := range message.AuthParams(line) {
			if field := fields[name]; field != nil {
				*field = value
			}
		}
		if found.username == "" || strings.EqualFold(c.realm, realm) {
			found = c
		}
	}
	return found
}

func (c *credentials) uses(algorithm string) bool { return strings.EqualFold(c.algorithm, algorithm) }

func (c *credentials) hash(parts ...string) string {
	text := []byte(strings.Join(parts, ":"))
	if c.uses(digestSHA256) {
		sum := sha256.Sum256(text)
		return hex.EncodeToString(sum[:])
	}
	sum := md5.Sum(text) //nolint:gosec // as above
	return hex.EncodeToString(sum[:])
}

// prove reports whether a REGISTER's response was made from this hash of the user, the realm and the password.
func (c *credentials) prove(secret string) bool {
	request := c.hash(message.Register, c.uri)
	want := c.hash(secret, c.nonce, request)
	if c.qop != "" {
		want = c.hash(secret, c.nonce, c.count, c.cnonce, c.qop, request)
	}
	return secret != "" && subtle.ConstantTimeCompare([]byte(want), []byte(strings.ToLower(c.response))) == 1
}

func challengeLine(realm, nonce, algorithm string) string {
	quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", "", "\n", "").Replace(realm)
	return `Digest realm="` + quoted + `", nonce="` + nonce + `", algorithm=` + algorithm + `, qop="auth"`
}
