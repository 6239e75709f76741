package delivery

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"
)

const (
	// GrantsName names the ConfigMap of the traces that a namespace's routers may serve. Being allowed to write
	// it is the right to trace, so the API server does all the checking and a router never sees credentials.
	GrantsName = "tandem-trace"
	// GrantLife is how long a grant holds unless it is renewed. It allows for clocks that disagree a little.
	GrantLife = 2 * time.Minute

	grantFormat = 1
)

// GrantKey names the entry that lets a token's holder trace one number. It gives away neither.
func GrantKey(token, number string) string {
	sum := sha256.Sum256([]byte(number + "\n" + token))
	return hex.EncodeToString(sum[:])
}

type storedGrant struct {
	Format  int       `json:"format"`
	Renewed time.Time `json:"renewed"`
}

// Grant returns the value of an entry.
func Grant(renewed time.Time) string {
	text, _ := json.Marshal(storedGrant{grantFormat, renewed.UTC().Truncate(time.Second)}) // it is plain data
	return string(text)
}

// ReadGrant returns when an entry was renewed, if this release can read it.
func ReadGrant(value string) (renewed time.Time, known bool) {
	var stored storedGrant
	known = json.Unmarshal([]byte(value), &stored) == nil && stored.Format == grantFormat
	return stored.Renewed, known
}
