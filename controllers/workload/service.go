package workload

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	coreapply "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// listener is a SIP port of the pods and the Service.
type listener v1alpha1.Listener

func listenersOf(router *v1alpha1.SIPRouter) []listener {
	if len(router.Spec.Listeners) == 0 {
		return []listener{{"UDP", 5060}, {"TCP", 5060}}
	}
	var listeners []listener
	for _, given := range router.Spec.Listeners {
		listeners = append(listeners, listener(given))
	}
	return listeners
}

func (l listener) scheme() string { return strings.ToLower(l.Protocol) }

func (l listener) name() string { return fmt.Sprintf("%s-%d", l.scheme(), l.Port) }

func (l listener) transport() corev1.Protocol {
	if l.Protocol == "UDP" {
		return corev1.ProtocolUDP
	}
	return corev1.ProtocolTCP
}

// Service leads to the pods that are ready. It carries only SIP, Ut and what WithM3UA adds, since it may face the world.
func Service(router *v1alpha1.SIPRouter) *coreapply.ServiceApplyConfiguration {
	wanted := router.Spec.Service
	serviceType := cmp.Or(corev1.ServiceType(wanted.Type), corev1.ServiceTypeClusterIP)
	spec := coreapply.ServiceSpec().WithType(serviceType).WithSelector(Selector(router))
	for _, l := range listenersOf(router) {
		spec.WithPorts(coreapply.ServicePort().WithName(l.name()).WithProtocol(l.transport()).WithPort(l.Port).WithTargetPort(intstr.FromInt32(l.Port)))
	}
	if router.Spec.Ut != nil {
		spec.WithPorts(coreapply.ServicePort().WithName("ut").WithProtocol(corev1.ProtocolTCP).WithPort(v1alpha1.UtPort).WithTargetPort(intstr.FromInt32(v1alpha1.UtPort)))
	}
	if serviceType == corev1.ServiceTypeLoadBalancer {
		// Otherwise a node puts its own address in place of the source's, and peers are trusted by theirs.
		spec.WithExternalTrafficPolicy(corev1.ServiceExternalTrafficPolicyLocal)
	}
	if wanted.ClusterIP != "" {
		spec.WithClusterIP(wanted.ClusterIP)
	}
	if wanted.LoadBalancerClass != "" {
		spec.WithLoadBalancerClass(string(wanted.LoadBalancerClass))
	}
	return owned(router, coreapply.Service).WithAnnotations(wanted.Annotations).WithSpec(spec)
}

const m3uaPortName = "m3ua"

// WithM3UA adds the port at which the network's signalling point listens, if the router has a role there.
func WithM3UA(service *coreapply.ServiceApplyConfiguration, router *v1alpha1.SIPRouter, network *v1alpha1.IMSNetwork) *coreapply.ServiceApplyConfiguration {
	if network == nil || network.Spec.SS7 == nil || network.Spec.SS7.Listen == nil || !slices.ContainsFunc(router.Spec.Roles, v1alpha1.Role.NeedsSS7) {
		return service
	}
	listen := network.Spec.SS7.Listen
	protocol, number := corev1.Protocol(cmp.Or(listen.Transport, v1alpha1.DefaultM3UATransport)), cmp.Or(listen.Port, v1alpha1.DefaultM3UAPort)
	service.Spec.WithPorts(coreapply.ServicePort().WithName(m3uaPortName).WithProtocol(protocol).WithPort(number).WithTargetPort(intstr.FromInt32(number)))
	return service
}

// Address is where neighbours reach a Service, or "" while it waits for its load balancer.
func Address(service *corev1.Service) string {
	if service.Spec.Type != corev1.ServiceTypeLoadBalancer {
		return service.Spec.ClusterIP
	}
	if hosts := balancerHosts(service); len(hosts) > 0 {
		return hosts[0]
	}
	return ""
}

// balancerHosts are sorted, so that a balancer that reorders them restarts no pod.
func balancerHosts(service *corev1.Service) []string {
	var hosts []string
	for _, ingress := range service.Status.LoadBalancer.Ingress {
		if host := cmp.Or(ingress.IP, ingress.Hostname); host != "" {
			hosts = append(hosts, host)
		}
	}
	slices.Sort(hosts)
	return hosts
}

// hostsOf lists the hosts by which a neighbour may name a Service.
func hostsOf(service *corev1.Service) []string {
	inNamespace := service.Name + "." + service.Namespace
	return append(balancerHosts(service), service.Spec.ClusterIP, service.Name, inNamespace, inNamespace+".svc", inNamespace+".svc.cluster.local")
}
