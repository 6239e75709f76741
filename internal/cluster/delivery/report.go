package delivery

import (
	"encoding/json"

	coordinationv1 "k8s.io/api/coordination/v1"
	coordinationapply "k8s.io/client-go/applyconfigurations/coordination/v1"
)

const (
	reportFormat     = 1
	reportAnnotation = "tandem-ims.io/report"

	// These keep a report within an object's 256 KiB of annotations, whatever the names.
	maxUnhealthyPeers = 200
	maxDownAddresses  = 3
)

// Report is what a router process tells people. It rides on the Lease beside the Ack, so that reading it
// takes no way to the process.
type Report struct {
	// Admin is the host and port of the process's admin endpoints, if it has them.
	Admin string `json:"admin,omitempty"`
	// InPod says that only the API server may be able to reach them.
	InPod bool `json:"inPod,omitempty"`
	// Unhealthy are the peers with an address that is down. Truncated says that there are more.
	Unhealthy []UnhealthyPeer `json:"ailing,omitempty"`
	Truncated bool            `json:"truncated,omitempty"`
}

// UnhealthyPeer counts a peer's addresses that are up, and names the first few that are not.
type UnhealthyPeer struct {
	Name string   `json:"name"`
	Up   int      `json:"up"`
	Down []string `json:"down"`
}

type storedReport struct {
	Format int `json:"format"`
	Report
}

// AddPeer adds a peer if it is unhealthy.
func (r *Report) AddPeer(name string, up int, down []string) {
	switch {
	case len(down) == 0:
	case len(r.Unhealthy) == maxUnhealthyPeers:
		r.Truncated = true
	default:
		r.Unhealthy = append(r.Unhealthy, UnhealthyPeer{name, up, down[:min(len(down), maxDownAddresses)]})
	}
}

// WriteTo puts the report on a Lease.
func (r Report) WriteTo(lease *coordinationapply.LeaseApplyConfiguration) {
	text, _ := json.Marshal(storedReport{reportFormat, r}) // it is plain data
	lease.WithAnnotations(map[string]string{reportAnnotation: string(text)})
}

// ReadReport returns the report on a Lease, if it has one that this release can read.
func ReadReport(lease *coordinationv1.Lease) (Report, bool) {
	var stored storedReport
	if json.Unmarshal([]byte(lease.Annotations[reportAnnotation]), &stored) != nil || stored.Format != reportFormat {
		return Report{}, false
	}
	return stored.Report, true
}
