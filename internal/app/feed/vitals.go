package feed

import (
	"sync/atomic"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// Vitals are what a process and its feed of snapshots tell each other besides. A feed may have none.
type Vitals struct {
	// Report is set before the feed starts.
	Report func() delivery.Report

	rejected atomic.Bool
}

// Rejected reports whether the newest configuration could not be loaded.
func (v *Vitals) Rejected() bool { return v.rejected.Load() }

func (v *Vitals) loaded(err error) {
	if v != nil {
		v.rejected.Store(err != nil)
	}
}
