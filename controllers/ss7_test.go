package controllers_test

import (
	"slices"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

func TestTheServiceAndThePodsFollowTheM3UAPort(t *testing.T) {
	f := setUp(t)
	expose := func(listen string, protocol corev1.Protocol, number int32) {
		t.Helper()
		f.apply("IMSNetwork", "home", networkSpec+`, ss7: {pointCode: 200, globalTitle: "+447700900000", listen: {`+listen+`}}`)
		awaitObject(f, objectName, &corev1.Service{}, func(service *corev1.Service) bool {
			return len(service.Spec.Ports) == 3 && slices.ContainsFunc(service.Spec.Ports, func(port corev1.ServicePort) bool {
				return port.Protocol == protocol && port.Port == number && port.TargetPort.IntVal == number
			})
		})
		awaitObject(f, objectName, &appsv1.Deployment{}, func(deployment *appsv1.Deployment) bool {
			return slices.Contains(deployment.Spec.Template.Spec.Containers[0].Ports, corev1.ContainerPort{Name: "m3ua", Protocol: protocol, ContainerPort: number})
		})
	}
	f.apply("SIPRouter", "core", "roles: [NeDS, HLR]")
	expose("", corev1.ProtocolSCTP, 2905)
	expose("transport: TCP, port: 12905", corev1.ProtocolTCP, 12905)

	f.apply("SIPRouter", "core", "roles: [NeDS]")
	awaitObject(f, objectName, &corev1.Service{}, func(service *corev1.Service) bool { return len(service.Spec.Ports) == 2 })
}

func TestAnM3UAPortThatIsHeldBackStaysWhereThePodsListen(t *testing.T) {
	f, _ := setUpGuarded(t)
	listenOn := func(port string) {
		f.apply("IMSNetwork", "home", networkSpec+`, ss7: {pointCode: 200, globalTitle: "+447700900000", listen: {port: `+port+`}}`)
	}
	has := func(number int32) func(*corev1.Service) bool {
		return func(service *corev1.Service) bool {
			return slices.ContainsFunc(service.Spec.Ports, func(port corev1.ServicePort) bool { return port.Port == number })
		}
	}
	listenOn("2905")
	f.apply("SIPRouter", "core", "roles: [PCSCF, SCSCF, HLR]")
	awaitObject(f, objectName, &corev1.Service{}, has(2905))
	f.apply("SIPPeer", "mgcf", gatewaySpec)
	listenOn("2906")
	await(f, "home", &v1alpha1.IMSNetwork{}, heldBack)
	if service := read(f, objectName, &corev1.Service{}); !has(2905)(service) {
		t.Errorf("the Service has moved to %v", service.Spec.Ports)
	}
	f.apply("SIPPeer", "mgcf", gatewaySpec+", emergency: true")
	awaitObject(f, objectName, &corev1.Service{}, has(2906))
}
