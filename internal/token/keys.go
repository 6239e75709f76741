// Package token signs and checks the tokens that a router puts in live calls.
package token

import (
	"crypto/rand"
	"fmt"
)

// The names of the keys, as entries of a Secret or files in a folder.
const (
	CurrentKey  = "current"
	NextKey     = "next"
	PreviousKey = "previous"
)

const minKeyLength = 16

// Keys are a router's signing keys. Current signs, and all three verify. Replicas learn Next one rotation
// before it signs, so they need not switch at the same moment.
type Keys struct {
	Current, Next, Previous []byte
}

// NewKeys returns random keys.
func NewKeys() Keys { return Keys{Current: newKey(), Next: newKey()} }

// Rotate returns the keys one step on. Tokens survive one rotation, and not two.
func (k Keys) Rotate() Keys {
	if len(k.Next) == 0 {
		k.Next = newKey()
	}
	return Keys{Previous: k.Current, Current: k.Next, Next: newKey()}
}

// Validate reports why the keys cannot be used, without showing them.
func (k Keys) Validate() error {
	for _, key := range []struct {
		name  string
		value []byte
	}{{CurrentKey, k.Current}, {NextKey, k.Next}, {PreviousKey, k.Previous}} {
		optional := key.name != CurrentKey && len(key.value) == 0
		if !optional && len(key.value) < minKeyLength {
			return fmt.Errorf("the signing key %q has %d bytes and needs at least %d", key.name, len(key.value), minKeyLength)
		}
	}
	return nil
}

func newKey() []byte { return []byte(rand.Text()) }
