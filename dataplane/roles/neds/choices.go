package neds

import (
	"github.com/tandem-ims/tandem/dataplane/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
)

// ReadChoices returns what a subscriber has chosen for themselves. It waits, so it is not for roles.
func ReadChoices(records store.Store, number string) (snapshot.DomainChoices, error) {
	return reach.ReadChoices(records, number)
}

// WriteChoices replaces what ReadChoices returns. It waits too.
func WriteChoices(records store.Store, number string, choices snapshot.DomainChoices) error {
	return reach.WriteChoices(records, number, choices)
}
