// Package outside gathers the systems that roles consult besides their snapshot.
package outside

import (
	"encoding/json"

	"github.com/tandem-ims/tandem/dataplane/enum"
	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/ss7"
	"github.com/tandem-ims/tandem/dataplane/store"
)

// Systems is shared by a router's roles. Its fields are read and replaced only within the core's events.
type Systems struct {
	Store store.Store
	// Alone means that the router has no other replica and will have no successor, as in a simulation.
	Alone bool
	// HSS and ENUM are nil where the network has none.
	HSS     hss.HSS
	ENUM    enum.Resolver
	Secrets snapshot.Secrets
	// SS7 asks the registers that the network lists. Where it is nil they count as unreachable: the GMSC role
	// releases the call with cause 41, and the HLR role answers systemFailure.
	SS7 ss7.Register
	// HLR answers the questions that switches send. It is set when the roles are made.
	HLR ss7.Register
	// WriteRecord is nil where no call records are wanted. It never waits.
	WriteRecord func(CallRecord)
	// Pushes takes the requests that the HSS starts. The S-CSCF sets it when it is made.
	Pushes hss.Handler
}

// recordFormat starts every value in the store. Records outlive upgrades, so fields may be added within a
// format, and Decode must go on reading each format that was ever written.
const recordFormat = '1'

// Encode returns a value as it is kept in the store.
func Encode[T any](value T) []byte {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err) // records are plain data
	}
	return append([]byte{recordFormat}, encoded...)
}

// Decode reads what Encode wrote.
func Decode[T any](stored []byte) (value T, known bool) {
	known = len(stored) > 0 && stored[0] == recordFormat && json.Unmarshal(stored[1:], &value) == nil
	return value, known
}
