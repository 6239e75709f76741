package workload

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/intstr"
	coreapply "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

const (
	// drainDelay lets a stopping pod fail a readiness probe, and kube-proxy move its UDP flows elsewhere.
	drainDelay          = 5 * time.Second
	defaultDrainTimeout = 3 * time.Minute

	tlsVolumeName = "tls"
	tlsFolder     = "/etc/tandem/tls/"
	authorityKey  = "ca.crt"
)

func drainTimeout(router *v1alpha1.SIPRouter) time.Duration {
	timeout, _ := time.ParseDuration(string(router.Spec.Pods.DrainTimeout)) // the compiler refuses a bad one
	return cmp.Or(timeout, defaultDrainTimeout)
}

func container(router *v1alpha1.SIPRouter, service *corev1.Service, image Image) *coreapply.ContainerApplyConfiguration {
	c := coreapply.Container().WithName("router").WithImage(image.name()).WithArgs(arguments(router, service)...).
		WithEnv(coreapply.EnvVar().WithName("POD_IP").WithValueFrom(
			coreapply.EnvVarSource().WithFieldRef(coreapply.ObjectFieldSelector().WithAPIVersion("v1").WithFieldPath("status.podIP")))).
		WithResources(resources(router.Spec.Pods.Resources)).
		WithReadinessProbe(probe("/readyz").WithPeriodSeconds(1).WithFailureThreshold(2)).
		WithLivenessProbe(probe("/healthz").WithPeriodSeconds(10).WithFailureThreshold(6)).
		WithTerminationMessagePolicy(corev1.TerminationMessageFallbackToLogsOnError).
		WithSecurityContext(coreapply.SecurityContext().WithAllowPrivilegeEscalation(false).WithReadOnlyRootFilesystem(true).
			WithCapabilities(coreapply.Capabilities().WithDrop("ALL")))
	if given := router.Spec.Pods.Resources; given != nil && given.Limits.Memory != nil {
		// The router sizes its transactions by this, and the rest is for what Go does not count.
		c.WithEnv(coreapply.EnvVar().WithName("GOMEMLIMIT").WithValue(strconv.FormatInt(given.Limits.Memory.Value()/10*9, 10)))
	}
	c.ImagePullPolicy = unlessEmpty(image.PullPolicy)
	for _, l := range listenersOf(router) {
		c.WithPorts(port(l.name(), l.transport(), l.Port))
	}
	c.WithPorts(port("replicas", corev1.ProtocolUDP, v1alpha1.ReplicaPort), port("admin", corev1.ProtocolTCP, v1alpha1.AdminPort))
	if router.Spec.Ut != nil {
		c.WithPorts(port("ut", corev1.ProtocolTCP, v1alpha1.UtPort))
	}
	for _, exposed := range service.Spec.Ports {
		if exposed.Name == m3uaPortName {
			c.WithPorts(port(m3uaPortName, exposed.Protocol, exposed.Port))
		}
	}
	if router.Spec.TLS != nil {
		c.WithVolumeMounts(coreapply.VolumeMount().WithName(tlsVolumeName).WithMountPath(tlsFolder).WithReadOnly(true))
	}
	return c
}

// arguments give the Service's addresses to the pods alone. In the snapshot they would also reach
// processes that are not behind the Service.
func arguments(router *v1alpha1.SIPRouter, service *corev1.Service) []string {
	own := "$(POD_IP)"
	if strings.Contains(service.Spec.ClusterIP, ":") {
		own = "[" + own + "]"
	}
	args := []string{
		"run", "--router=" + router.Name, "--log-format=json",
		fmt.Sprintf("--admin=%s:%d", own, v1alpha1.AdminPort), fmt.Sprintf("--replica-listen=%s:%d", own, v1alpha1.ReplicaPort),
		fmt.Sprint("--drain-delay=", drainDelay), fmt.Sprint("--drain-timeout=", drainTimeout(router)),
	}
	for _, l := range listenersOf(router) {
		args = append(args, fmt.Sprintf("--listen=%s://%s:%d", l.scheme(), own, l.Port))
	}
	if router.Spec.Ut != nil {
		args = append(args, fmt.Sprintf("--ut-listen=%s:%d", own, v1alpha1.UtPort))
	}
	if router.Spec.CallRecords {
		args = append(args, "--call-records=-")
	}
	if !router.Spec.Pods.HostNetwork {
		args = append(args, "--advertise="+cmp.Or(Address(service), service.Spec.ClusterIP))
	}
	for _, host := range hostsOf(service) {
		args = append(args, "--alias="+host)
	}
	if tls := router.Spec.TLS; tls != nil {
		args = append(args, "--tls-cert="+tlsFolder+corev1.TLSCertKey, "--tls-key="+tlsFolder+corev1.TLSPrivateKeyKey)
		if tls.CASecretRef != "" {
			args = append(args, "--tls-ca="+tlsFolder+authorityKey)
		}
	}
	return args
}

func port(name string, protocol corev1.Protocol, number int32) *coreapply.ContainerPortApplyConfiguration {
	return coreapply.ContainerPort().WithName(name).WithProtocol(protocol).WithContainerPort(number)
}

func probe(path string) *coreapply.ProbeApplyConfiguration {
	return coreapply.Probe().WithTimeoutSeconds(3).WithHTTPGet(coreapply.HTTPGetAction().WithPath(path).WithPort(intstr.FromString("admin")))
}

func resources(wanted *v1alpha1.Resources) *coreapply.ResourceRequirementsApplyConfiguration {
	wanted = cmp.Or(wanted, &v1alpha1.Resources{
		Requests: v1alpha1.Amounts{CPU: new(resource.MustParse("100m")), Memory: new(resource.MustParse("128Mi"))},
	})
	return &coreapply.ResourceRequirementsApplyConfiguration{Requests: resourceList(wanted.Requests), Limits: resourceList(wanted.Limits)}
}

func resourceList(amounts v1alpha1.Amounts) *corev1.ResourceList {
	list := corev1.ResourceList{}
	if amounts.CPU != nil {
		list[corev1.ResourceCPU] = *amounts.CPU
	}
	if amounts.Memory != nil {
		list[corev1.ResourceMemory] = *amounts.Memory
	}
	if len(list) == 0 {
		return nil
	}
	return &list
}
