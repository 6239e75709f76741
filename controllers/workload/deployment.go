package workload

import (
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	appsapply "k8s.io/client-go/applyconfigurations/apps/v1"
	coreapply "k8s.io/client-go/applyconfigurations/core/v1"
	"k8s.io/utils/ptr"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// exitMargin is for closing sockets and releasing the Lease, after draining and before the kubelet kills.
const exitMargin = 5 * time.Second

// Deployment runs a router's pods behind its Service, which must have its cluster address.
func Deployment(router *v1alpha1.SIPRouter, service *corev1.Service, image Image) *appsapply.DeploymentApplyConfiguration {
	surge, unavailable := int32(1), int32(0)
	if router.Spec.Pods.HostNetwork {
		surge, unavailable = 0, 1 // a new pod may need the old one's node and ports
	}
	return owned(router, appsapply.Deployment).WithSpec(appsapply.DeploymentSpec().
		WithReplicas(ptr.Deref(router.Spec.Replicas, 1)).
		WithSelector(labelSelector(router)).
		WithStrategy(appsapply.DeploymentStrategy().WithType(appsv1.RollingUpdateDeploymentStrategyType).WithRollingUpdate(
			appsapply.RollingUpdateDeployment().WithMaxSurge(intstr.FromInt32(surge)).WithMaxUnavailable(intstr.FromInt32(unavailable)))).
		WithTemplate(coreapply.PodTemplateSpec().
			WithLabels(router.Spec.Pods.Labels).WithLabels(labelsOf(router)).
			WithAnnotations(router.Spec.Pods.Annotations).
			WithSpec(pod(router, service, image))))
}

// pod meets the restricted Pod Security profile, unless it is on the host's network.
func pod(router *v1alpha1.SIPRouter, service *corev1.Service, image Image) *coreapply.PodSpecApplyConfiguration {
	spec := coreapply.PodSpec().
		WithServiceAccountName(Name(router)).
		WithEnableServiceLinks(false).
		WithTerminationGracePeriodSeconds(int64((drainDelay + drainTimeout(router) + exitMargin).Seconds())).
		WithSecurityContext(coreapply.PodSecurityContext().WithRunAsNonRoot(true).
			WithSeccompProfile(coreapply.SeccompProfile().WithType(corev1.SeccompProfileTypeRuntimeDefault))).
		WithContainers(container(router, service, image))
	for _, secret := range image.PullSecrets {
		spec.WithImagePullSecrets(coreapply.LocalObjectReference().WithName(secret))
	}
	if tls := router.Spec.TLS; tls != nil {
		spec.WithVolumes(tlsVolume(tls))
	}
	if router.Spec.Pods.HostNetwork {
		spec.WithHostNetwork(true).WithDNSPolicy(corev1.DNSClusterFirstWithHostNet)
	}
	return place(spec, router)
}

func place(spec *coreapply.PodSpecApplyConfiguration, router *v1alpha1.SIPRouter) *coreapply.PodSpecApplyConfiguration {
	wanted := router.Spec.Pods
	if wanted.PriorityClassName != "" {
		spec.WithPriorityClassName(string(wanted.PriorityClassName))
	}
	for _, t := range wanted.Tolerations {
		spec.WithTolerations(&coreapply.TolerationApplyConfiguration{
			Key: unlessEmpty(string(t.Key)), Operator: unlessEmpty(corev1.TolerationOperator(t.Operator)), Value: unlessEmpty(t.Value),
			Effect: unlessEmpty(corev1.TaintEffect(t.Effect)), TolerationSeconds: t.TolerationSeconds,
		})
	}
	for _, key := range wanted.SpreadAcross {
		spec.WithTopologySpreadConstraints(coreapply.TopologySpreadConstraint().
			WithTopologyKey(string(key)).WithMaxSkew(1).WithWhenUnsatisfiable(corev1.DoNotSchedule).
			WithLabelSelector(labelSelector(router)).WithMatchLabelKeys(appsv1.DefaultDeploymentUniqueLabelKey))
	}
	return spec.WithNodeSelector(wanted.NodeSelector)
}

func unlessEmpty[S ~string](text S) *S {
	if text == "" {
		return nil
	}
	return &text
}

// tlsVolume shows only the keys that the router reads, since an authority's Secret often has its private key too.
func tlsVolume(tls *v1alpha1.RouterTLS) *coreapply.VolumeApplyConfiguration {
	files := coreapply.ProjectedVolumeSource()
	project := func(name v1alpha1.Reference, keys ...string) {
		secret := coreapply.SecretProjection().WithName(string(name))
		for _, key := range keys {
			secret.WithItems(coreapply.KeyToPath().WithKey(key).WithPath(key))
		}
		files.WithSources(coreapply.VolumeProjection().WithSecret(secret))
	}
	project(tls.SecretRef, corev1.TLSCertKey, corev1.TLSPrivateKeyKey)
	if tls.CASecretRef != "" {
		project(tls.CASecretRef, authorityKey)
	}
	return coreapply.Volume().WithName(tlsVolumeName).WithProjected(files)
}
