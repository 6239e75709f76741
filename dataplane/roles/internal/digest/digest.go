// Package digest makes challenges and checks their answers (RFC 3261 §22, RFC 8760, RFC 3310).
package digest

import (
	"crypto/md5" //nolint:gosec // SIP's digest is defined on it
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// The algorithms.
const (
	MD5    = "MD5"
	SHA256 = "SHA-256"
	AKA    = "AKAv1-MD5"
)

// Credentials are an Authorization or Proxy-Authorization header. A first REGISTER has one with no response, or none.
type Credentials struct {
	Username, Realm, Nonce, Count, AUTS string

	method, uri, response, algorithm, qop, cnonce string
}

// CredentialsIn returns a request's credentials for a realm, or else its first.
func CredentialsIn(request *message.Message, header, realm string) (found Credentials) {
	for line := range request.Lines(header) {
		c := Credentials{method: request.Method}
		fields := map[string]*string{
			"username": &c.Username, "realm": &c.Realm, "nonce": &c.Nonce, "uri": &c.uri, "response": &c.response,
			"algorithm": &c.algorithm, "qop": &c.qop, "nc": &c.Count, "cnonce": &c.cnonce, "auts": &c.AUTS,
		}
		for name, value := range message.AuthParams(line) {
			if field := fields[name]; field != nil {
				*field = value
			}
		}
		if found.Username == "" || strings.EqualFold(c.Realm, realm) {
			found = c
		}
	}
	return found
}

// Uses reports whether the credentials name an algorithm.
func (c *Credentials) Uses(algorithm string) bool { return strings.EqualFold(c.algorithm, algorithm) }

// Hash joins and hashes texts by the credentials' algorithm.
func (c *Credentials) Hash(parts ...string) string {
	text := []byte(strings.Join(parts, ":"))
	if c.Uses(SHA256) {
		sum := sha256.Sum256(text)
		return hex.EncodeToString(sum[:])
	}
	sum := md5.Sum(text) //nolint:gosec // as above
	return hex.EncodeToString(sum[:])
}

// Prove reports whether the response was made from this hash of the user, the realm and the password.
func (c *Credentials) Prove(secret string) bool {
	request := c.Hash(c.method, c.uri)
	want := c.Hash(secret, c.Nonce, request)
	if c.qop != "" {
		want = c.Hash(secret, c.Nonce, c.Count, c.cnonce, c.qop, request)
	}
	return secret != "" && subtle.ConstantTimeCompare([]byte(want), []byte(strings.ToLower(c.response))) == 1
}

// ProvePassword reports whether the response was made by the subscriber with this number, from this password.
func (c *Credentials) ProvePassword(number, realm, password string) bool {
	return c.Number() == number && c.Prove(c.Hash(c.Username, realm, password))
}

// Number reads the user name as a subscriber's number.
func (c *Credentials) Number() string {
	name, _, _ := strings.Cut(strings.TrimPrefix(c.Username, "+"), "@")
	return "+" + name
}

// Password returns the password of a profile's subscriber, or "".
func Password(secrets snapshot.Secrets, profile *snapshot.Profile, number string) string {
	if profile == nil {
		return ""
	}
	// A Secret made from a file usually ends in a newline.
	return strings.TrimRight(string(secrets[profile.CredentialsSecret][strings.TrimPrefix(number, "+")]), "\r\n")
}

// Challenge returns the value of a WWW-Authenticate or Proxy-Authenticate header.
func Challenge(realm, nonce, algorithm string) string {
	quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", "", "\n", "").Replace(realm)
	return `Digest realm="` + quoted + `", nonce="` + nonce + `", algorithm=` + algorithm + `, qop="auth"`
}
