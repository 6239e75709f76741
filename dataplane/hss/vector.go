package hss

import (
	"cmp"
	"crypto/md5" //nolint:gosec // SIP digest is defined with it
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
)

// passwordScheme is how open-source HSSs offer digest: they hand over the password itself.
const passwordScheme = "Digest-MD5" //nolint:gosec // a name, and no password

// DigestOf returns the vector for a password.
func DigestOf(user, realm, password string) *DigestVector {
	secret := []byte(user + ":" + realm + ":" + password)
	weak, strong := md5.Sum(secret), sha256.Sum256(secret) //nolint:gosec // SIP digest is defined with it
	return &DigestVector{Realm: realm, MD5: hex.EncodeToString(weak[:]), SHA256: hex.EncodeToString(strong[:])}
}

// readVector never quotes a key in its errors.
func readVector(item diameter.AVPs, user, realm string) (Vector, error) {
	scheme, password := cx.AuthenticationScheme.In(item), cx.SIPAuthorization.In(item)
	switch {
	case item == nil:
		return Vector{}, errors.New("there is no SIP-Auth-Data-Item")
	case strings.EqualFold(scheme, string(AKA)):
		return readAKA(item)
	case strings.EqualFold(scheme, string(Digest)):
		return readDigest(cx.DigestAuthenticate.In(item), realm)
	case strings.EqualFold(scheme, passwordScheme) && password != "":
		return Vector{Digest: DigestOf(user, realm, password)}, nil
	default:
		return Vector{}, fmt.Errorf("it has no credentials that we can use, in the scheme %.40q", scheme)
	}
}

func readAKA(item diameter.AVPs) (Vector, error) {
	challenge, response := []byte(cx.SIPAuthenticate.In(item)), []byte(cx.SIPAuthorization.In(item))
	if len(challenge) != 32 || len(response) < 4 || len(response) > 16 {
		return Vector{}, fmt.Errorf("RAND and AUTN have %d bytes and XRES has %d, and they need 32 and 4 to 16", len(challenge), len(response))
	}
	vector := &AKAVector{RAND: [16]byte(challenge), AUTN: [16]byte(challenge[16:]), XRES: response}
	copy(vector.CK[:], cx.ConfidentialityKey.In(item))
	copy(vector.IK[:], cx.IntegrityKey.In(item))
	return Vector{AKA: vector}, nil
}

func readDigest(group diameter.AVPs, realm string) (Vector, error) {
	vector := &DigestVector{Realm: cmp.Or(cx.DigestRealm.In(group), realm)}
	// The realm goes between quotes in a challenge.
	if strings.ContainsFunc(vector.Realm, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return Vector{}, fmt.Errorf("the Digest-Realm %.80q cannot be written in a header", vector.Realm)
	}
	vector.add(cmp.Or(cx.DigestAlgorithm.In(group), "MD5"), cx.DigestHA1.In(group))
	vector.add(cx.AlternateDigestAlgorithm.In(group), cx.AlternateDigestHA1.In(group))
	if vector.MD5 == "" && vector.SHA256 == "" {
		return Vector{}, errors.New("there is no well-formed Digest-HA1 for MD5 or SHA-256")
	}
	return Vector{Digest: vector}, nil
}

// add takes a hash in hex, as the standard has it, or in bytes, as some HSSs do.
func (v *DigestVector) add(algorithm, hash string) {
	target, size := &v.MD5, md5.Size
	if strings.EqualFold(algorithm, "SHA-256") {
		target, size = &v.SHA256, sha256.Size
	} else if !strings.EqualFold(algorithm, "MD5") {
		return
	}
	if len(hash) == size {
		*target = hex.EncodeToString([]byte(hash))
	} else if decoded, err := hex.DecodeString(hash); err == nil && len(decoded) == size {
		*target = strings.ToLower(hash)
	}
}
