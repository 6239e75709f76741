// Package store keeps the state that outlives a transaction: in memory, or in Redis where replicas share it.
package store

import "time"

// Entry is one named value in a record. Each entry expires on its own.
type Entry struct {
	Name  string
	Value []byte
	// TTL is how long the entry has left. Putting an entry with none deletes it.
	TTL time.Duration
}

// Change is an atomic edit of one record. With nothing to put or delete, it is a read.
type Change struct {
	Key string
	// Delete is applied before Put. Put replaces an entry of the same name.
	Delete []string
	Put    []Entry
}

// Store holds records.
type Store interface {
	// Apply never waits. It calls done, unless that is nil, exactly once and within a bounded time, perhaps
	// before it returns. done gets the entries that the record had before the change, in order of name.
	// Changes to one key take effect in the order in which they were made. After an error, the change may
	// or may not have been made. Nobody may alter a change once it is passed, or the values that done gets.
	Apply(change Change, done func(before []Entry, err error))
}
