package workload_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/workload"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func read(t *testing.T, name string) *v1alpha1.SIPRouter {
	text, err := os.ReadFile(filepath.Join("testdata", name+".yaml"))
	kubetest.Must(t, err)
	router := &v1alpha1.SIPRouter{}
	kubetest.Must(t, yaml.UnmarshalStrict(text, router))
	return router
}

func service(clusterIP string, ingress ...corev1.LoadBalancerIngress) *corev1.Service {
	s := &corev1.Service{ObjectMeta: metav1.ObjectMeta{Namespace: "home", Name: "tandem-core"}}
	s.Spec.ClusterIP, s.Status.LoadBalancer.Ingress = clusterIP, ingress
	if len(ingress) > 0 {
		s.Spec.Type = corev1.ServiceTypeLoadBalancer
	}
	return s
}

func TestGolden(t *testing.T) {
	plain, full := read(t, "defaults"), read(t, "every-field")
	balanced := service("fd00::60", corev1.LoadBalancerIngress{IP: "2001:db8::2"}, corev1.LoadBalancerIngress{IP: "2001:db8::1"})
	image := workload.Image{Name: "registry.example.com/tandem:2", PullPolicy: corev1.PullAlways, PullSecrets: []string{"pull"}}
	for name, objects := range map[string][]any{
		"defaults": {
			workload.Role(plain), workload.Binding(plain), workload.Budget(plain),
			workload.Service(plain).Spec, workload.Deployment(plain, service("10.96.0.60"), workload.Image{}).Spec,
		},
		"every-field": {workload.Service(full), workload.Deployment(full, balanced, image).Spec},
	} {
		var got strings.Builder
		for _, object := range objects {
			text, err := yaml.Marshal(object)
			kubetest.Must(t, err)
			got.WriteString("---\n" + string(text))
		}
		golden := filepath.Join("testdata", name+".golden")
		if *update {
			kubetest.Must(t, os.WriteFile(golden, []byte(got.String()), 0o644))
		}
		want, err := os.ReadFile(golden)
		if diff := cmp.Diff(string(want), got.String()); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got; go test -update accepts it):\n%s", name, err, diff)
		}
	}
}

func TestOnlyARouterWithAnSS7RoleExposesM3UA(t *testing.T) {
	for _, c := range []struct {
		role   v1alpha1.Role
		listen *v1alpha1.M3UAPort
		want   string
	}{
		{"HLR", &v1alpha1.M3UAPort{}, "m3ua SCTP 2905"},
		{"GMSC", &v1alpha1.M3UAPort{Transport: "TCP", Port: 12905}, "m3ua TCP 12905"},
		{"HLR", nil, ""},
		{"NeDS", &v1alpha1.M3UAPort{}, ""},
	} {
		router, network, applied := read(t, "defaults"), &v1alpha1.IMSNetwork{}, service("10.96.0.60")
		router.Spec.Roles, network.Spec.SS7 = []v1alpha1.Role{c.role}, &v1alpha1.SS7{Listen: c.listen}
		var onService, onPod string
		for _, p := range workload.WithM3UA(workload.Service(router), router, network).Spec.Ports[2:] {
			onService = fmt.Sprint(*p.Name, " ", *p.Protocol, " ", p.TargetPort.IntVal)
			applied.Spec.Ports = []corev1.ServicePort{{Name: *p.Name, Protocol: *p.Protocol, Port: *p.Port}}
		}
		for _, p := range workload.Deployment(router, applied, workload.Image{}).Spec.Template.Spec.Containers[0].Ports[4:] {
			onPod = fmt.Sprint(*p.Name, " ", *p.Protocol, " ", *p.ContainerPort)
		}
		if onService != c.want || onPod != c.want {
			t.Errorf("%s: the Service has %q and the pod %q, want %q", c.role, onService, onPod, c.want)
		}
	}
}

func TestAddress(t *testing.T) {
	waiting := service("10.96.0.60")
	waiting.Spec.Type = corev1.ServiceTypeLoadBalancer
	for want, s := range map[string]*corev1.Service{
		"10.96.0.60":     service("10.96.0.60"),
		"":               waiting,
		"192.0.2.1":      service("10.96.0.60", corev1.LoadBalancerIngress{IP: "192.0.2.2"}, corev1.LoadBalancerIngress{IP: "192.0.2.1"}),
		"lb.example.com": service("10.96.0.60", corev1.LoadBalancerIngress{Hostname: "lb.example.com"}),
	} {
		if got := workload.Address(s); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestEveryWayOfInstallingNamesTheSameImage(t *testing.T) {
	_, tag, _ := strings.Cut(workload.DefaultImage, ":")
	for name, lines := range map[string][]string{
		"charts/tandem/Chart.yaml":    {"appVersion: " + tag + "\n"},
		"config/manager/manager.yaml": {"image: " + workload.DefaultImage + "\n", `router-image: "` + workload.DefaultImage + `"`},
	} {
		text, err := os.ReadFile(kubetest.Path(name))
		kubetest.Must(t, err)
		for _, line := range lines {
			if !strings.Contains(string(text), line) {
				t.Errorf("%s lacks %q", name, line)
			}
		}
	}
}
