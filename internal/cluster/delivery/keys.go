package delivery

import (
	"bytes"
	"maps"

	"github.com/tandem-ims/tandem/internal/token"
)

// KeyEntries are signing keys by name, as the entries of a Secret or the files in a folder.
type KeyEntries map[string][]byte

// KeyNames are the names that KeyEntries can have.
func KeyNames() []string { return []string{token.CurrentKey, token.NextKey, token.PreviousKey} }

// EntriesOf returns the stored form of keys.
func EntriesOf(keys token.Keys) KeyEntries {
	entries := KeyEntries{token.CurrentKey: keys.Current, token.NextKey: keys.Next, token.PreviousKey: keys.Previous}
	maps.DeleteFunc(entries, func(_ string, key []byte) bool { return len(key) == 0 })
	return entries
}

// Keys returns the keys, or why they cannot be used. A final line break is an editor's, not the key's.
func (e KeyEntries) Keys() (token.Keys, error) {
	key := func(name string) []byte { return bytes.TrimRight(e[name], "\r\n") }
	keys := token.Keys{Current: key(token.CurrentKey), Next: key(token.NextKey), Previous: key(token.PreviousKey)}
	return keys, keys.Validate()
}
