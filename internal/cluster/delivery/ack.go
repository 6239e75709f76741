package delivery

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	coordinationapply "k8s.io/client-go/applyconfigurations/coordination/v1"
	metaapply "k8s.io/client-go/applyconfigurations/meta/v1"
)

const (
	ackFormat     = 1
	ackAnnotation = "tandem-ims.io/acknowledgement"
)

// Ack is what a router process says of itself. It rides on a Lease, so it expires when the process dies.
type Ack struct {
	// Revision is the snapshot that the process routes by, or "" before it has one.
	Revision string `json:"revision,omitempty"`
	// Problem is why the process could not load the published snapshot.
	Problem string `json:"problem,omitempty"`
	// Replica is where the router's other processes reach this one, if it has a replica channel.
	Replica netip.AddrPort `json:"replica,omitzero"`
}

type storedAck struct {
	Format int `json:"format"`
	Ack
}

// Process identifies a router process.
type Process struct {
	Namespace, Router string
	// ID is unique among the router's processes, and Host is for people.
	ID, Host string
	// Owner is the SIPRouter, which takes the Lease with it when there is no operator to do that. It may be nil.
	Owner *metav1.OwnerReference
}

// Lease returns a renewal of the process's Lease.
func (p Process) Lease(ack Ack, now time.Time, validFor time.Duration) (*coordinationapply.LeaseApplyConfiguration, error) {
	text, err := json.Marshal(storedAck{ackFormat, ack})
	lease := coordinationapply.Lease(LeaseName(p.Router, p.ID), p.Namespace).
		WithLabels(map[string]string{RouterLabel: p.Router}).
		WithAnnotations(map[string]string{ackAnnotation: string(text)}).
		WithSpec(coordinationapply.LeaseSpec().
			WithHolderIdentity(p.Host).
			WithRenewTime(metav1.NewMicroTime(now)).
			WithLeaseDurationSeconds(int32(validFor.Seconds())))
	if owner := p.Owner; owner != nil {
		lease.WithOwnerReferences(metaapply.OwnerReference().WithAPIVersion(owner.APIVersion).WithKind(owner.Kind).WithName(owner.Name).WithUID(owner.UID))
	}
	return lease, err
}

// ReadAck returns the acknowledgement on a Lease. One that cannot be read acknowledges nothing.
func ReadAck(lease *coordinationv1.Lease) Ack {
	var stored storedAck
	switch err := json.Unmarshal([]byte(lease.Annotations[ackAnnotation]), &stored); {
	case stored.Format > ackFormat:
		return Ack{Problem: fmt.Sprintf("its acknowledgement has format %d and this operator reads up to %d: upgrade the operator", stored.Format, ackFormat)}
	case err != nil || stored.Format < 1:
		return Ack{Problem: "its acknowledgement is corrupt"}
	}
	return stored.Ack
}
