package controllers

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/controllers/workload"
)

const (
	// maxStatusWrites ends a reconcile early, so that the next edit is not published behind a thousand statuses.
	maxStatusWrites = 25
	// maxMessage is what an Event can hold.
	maxMessage = 1024
)

// report writes the statuses that have changed, and says whether it got through them all.
func (r *reconciler) report(ctx context.Context, resources []v1alpha1.Resource, faults map[compile.Ref]compile.Faults, routers routerStates) (bool, error) {
	var errs []error
	writes := 0
	for _, resource := range resources {
		if resource.GetDeletionTimestamp() != nil {
			continue
		}
		status := statusOf(resource, faults[compile.RefTo(resource)], routers)
		var written bool
		var err error
		switch typed := resource.(type) {
		case *v1alpha1.SIPRouter:
			written, err = writeStatus(ctx, r.client, resource, typed.Status, routerStatus(typed, status, routers[typed.Name]))
		case *v1alpha1.DomainSelectionPolicy: // provisioning has a controller of its own
			written, err = writeStatus(ctx, r.client, resource, typed.Status, v1alpha1.DomainSelectionPolicyStatus{Status: status, Provisioning: typed.Status.Provisioning})
		default:
			written, err = writeStatus(ctx, r.client, resource, *resource.CommonStatus(), status)
		}
		errs = append(errs, err)
		if !written {
			continue
		}
		r.announce(resource, status)
		writes++
		if writes == maxStatusWrites {
			return false, errors.Join(errs...)
		}
	}
	return true, errors.Join(errs...)
}

func statusOf(resource v1alpha1.Resource, faults compile.Faults, routers routerStates) v1alpha1.Status {
	old := resource.CommonStatus()
	status := v1alpha1.Status{ObservedGeneration: resource.GetGeneration()}
	for _, fault := range faults[:min(len(faults), v1alpha1.MaxFaults)] {
		status.Faults = append(status.Faults, v1alpha1.Fault{Field: fault.Field, Reason: string(fault.Reason), Message: clip(fault.Message())})
	}
	set := func(conditionType string, truth metav1.ConditionStatus, v verdict) {
		if previous := meta.FindStatusCondition(old.Conditions, conditionType); previous != nil {
			status.Conditions = append(status.Conditions, *previous) // for its time of transition
		}
		meta.SetStatusCondition(&status.Conditions, metav1.Condition{
			Type: conditionType, Status: truth, Reason: v.reason, Message: clip(v.message), ObservedGeneration: status.ObservedGeneration,
		})
	}
	v := verdictOn(resource, faults, routers)
	if v.condition != v1alpha1.ConditionReady {
		set(v1alpha1.ConditionReady, metav1.ConditionFalse, v)
	}
	set(v.condition, metav1.ConditionTrue, v)
	if len(faults) > 0 && !faults.LeftOut() {
		set(v1alpha1.ConditionDegraded, metav1.ConditionTrue, verdict{reason: string(faults[0].Reason), message: summary(faults[0], len(faults))})
	}
	return status
}

func verdictOn(resource v1alpha1.Resource, faults compile.Faults, routers routerStates) verdict {
	if faults.LeftOut() {
		return leftOutVerdict(faults)
	}
	switch resource.(type) {
	case *v1alpha1.SIPRouter:
		return routers[resource.GetName()].verdict()
	case *v1alpha1.RouteTest:
		return testPassed
	}
	old := resource.CommonStatus()
	wasAcknowledged := old.ObservedGeneration == resource.GetGeneration() && meta.IsStatusConditionTrue(old.Conditions, v1alpha1.ConditionReady)
	if held, isHeld := routers.heldVerdict(compile.RefTo(resource)); isHeld && !wasAcknowledged {
		return held
	}
	return routers.verdict(wasAcknowledged)
}

func routerStatus(router *v1alpha1.SIPRouter, common v1alpha1.Status, state routerState) v1alpha1.SIPRouterStatus {
	return v1alpha1.SIPRouterStatus{
		Status: common, Revision: state.published, Address: workload.Address(&state.pods.service),
		Replicas: state.pods.deployment.Status.Replicas, Selector: workload.Selector(router).String(),
		Processes: int32(len(state.processes)), UpdatedProcesses: int32(state.processesOn(state.published)),
	}
}

// writeStatus replaces a status that has changed. It sends only the status, since a spec can be a megabyte.
func writeStatus[S any](ctx context.Context, writer client.StatusClient, resource v1alpha1.Resource, old, status S) (bool, error) {
	if equality.Semantic.DeepEqual(old, status) {
		return false, nil
	}
	value, err := json.Marshal(status)
	if err != nil {
		return false, err
	}
	patch := fmt.Appendf(nil, `[{"op":"replace","path":"/metadata/resourceVersion","value":%q},{"op":"add","path":"/status","value":%s}]`,
		resource.GetResourceVersion(), value)
	target := &metav1.PartialObjectMetadata{ObjectMeta: metav1.ObjectMeta{Namespace: resource.GetNamespace(), Name: resource.GetName()}}
	target.SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(v1alpha1.KindOf(resource)))
	switch err := writer.Status().Patch(ctx, target, client.RawPatch(types.JSONPatchType, patch)); {
	case apierrors.IsConflict(err), apierrors.IsNotFound(err):
		return false, nil // the change that got in first brings another reconcile
	case err != nil:
		return false, fmt.Errorf("writing the status of %s: %w", compile.RefTo(resource), err)
	}
	return true, nil
}

// announce records an Event for each fault that the resource's old status did not have.
func (r *reconciler) announce(resource v1alpha1.Resource, status v1alpha1.Status) {
	old := resource.CommonStatus()
	warn := func(action, reason, message string) {
		r.events.Eventf(resource, nil, corev1.EventTypeWarning, reason, action, "%s", clip(message))
	}
	for _, fault := range status.Faults {
		if !slices.Contains(old.Faults, fault) {
			warn("Compile", fault.Reason, fault.Field+": "+fault.Message)
		}
	}
	ready, wasReady := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady), meta.FindStatusCondition(old.Conditions, v1alpha1.ConditionReady)
	isDeliveryFault := slices.Contains([]string{reasonDeliveryFailed, reasonSnapshotRejected, reasonRolloutFailed, reasonHeldBack}, ready.Reason)
	if isDeliveryFault && (wasReady == nil || wasReady.Message != ready.Message) {
		warn("Deliver", ready.Reason, ready.Message)
	}
}

func clip(message string) string {
	if len(message) <= maxMessage {
		return message
	}
	return strings.ToValidUTF8(message[:maxMessage-len("...")], "") + "..."
}
