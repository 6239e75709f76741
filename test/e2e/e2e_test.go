package e2e_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func startOperator(t *testing.T, namespace string, args ...string) *process {
	t.Helper()
	return start(t, append([]string{
		"operator", kubeconfig(t, cluster.Operator(t)), "--watch-namespace", namespace, "--leader-elect", "-n", kubetest.OperatorNamespace,
	}, args...)...)
}

func TestAppliedYAMLRoutesCalls(t *testing.T) {
	namespace, peer := cluster.Namespace(t), newSCSCF(t)
	asRouter := []string{kubeconfig(t, cluster.Router(t, namespace)), "-n", namespace, "--router", "core"}
	router := startRouter(t, asRouter...)
	if alive, _ := router.admin("/healthz"); alive != http.StatusOK {
		t.Errorf("a waiting router answers /healthz with %d", alive)
	}
	if ready, _ := router.admin("/readyz"); ready != http.StatusServiceUnavailable {
		t.Errorf("a router with no snapshot answers /readyz with %d", ready)
	}

	operator := start(t, "operator", kubeconfig(t, cluster.Operator(t)))
	cluster.Apply(t, namespace, peer.network("IMSThenCS"))
	cluster.AwaitAll(t, namespace, kubetest.Ready)
	peer.expectCall(router, inIMS)

	// Ready is a promise: the very next call goes the new way.
	cluster.Apply(t, namespace, peer.network("CSThenIMS"))
	cluster.Await(t, namespace, "default", &v1alpha1.DomainSelectionPolicy{}, kubetest.Ready)
	peer.expectCall(router, inCS)

	operator.stop()
	peer.expectCall(router, inCS)
	peer.expectCall(startRouter(t, asRouter...), inCS)
}

func TestStandbyOperatorTakesOver(t *testing.T) {
	namespace := cluster.Namespace(t)
	leader := startOperator(t, namespace)
	cluster.Apply(t, namespace, newSCSCF(t).network("IMSOnly"))
	cluster.AwaitAll(t, namespace, "InProgress/NoRouterRunning")

	health := freeAddress(t)
	standby := startOperator(t, namespace, "--health", health)
	awaitPage(t, health, "/readyz", "")
	if strings.Contains(standby.Log.String(), "Starting workers") {
		t.Error("two operators are working")
	}
	leader.stop()
	cluster.Apply(t, namespace, newSCSCF(t).network("CSOnly"))
	standby.Log.Await(t, "Published a snapshot")
}

func TestEditedFileRoutesCalls(t *testing.T) {
	name, peer := filepath.Join(t.TempDir(), "network.yaml"), newSCSCF(t)
	save := func(order string) { kubetest.Must(t, os.WriteFile(name, []byte(peer.network(order)), 0o600)) }
	save("IMSThenCS")
	router := startRouter(t, "-f", name)
	peer.expectCall(router, inIMS)

	save("CSThenIMs")
	router.Log.Await(t, "did you mean CSThenIMS?")
	peer.expectCall(router, inIMS)

	save("CSThenIMS")
	revision := router.Logged(`(?s)Loaded a snapshot.*Loaded a snapshot" revision=(\w+)\n`)
	peer.expectCall(router, inCS)

	ready, _ := router.admin("/readyz")
	if _, metrics := router.admin("/metrics"); ready != http.StatusOK || !strings.Contains(metrics, revision) {
		t.Errorf("/readyz says %d, and the metrics should name revision %s:\n%s", ready, revision, metrics)
	}
}

func TestCheckReadsTheCluster(t *testing.T) {
	namespace := cluster.Namespace(t)
	cluster.Apply(t, namespace, strings.Replace(newSCSCF(t).network("CSOnly"), `"996"`, `"996", gatewayRef: absent`, 1))
	output, code := tandem("check", kubeconfig(t, cluster.User(t, "admin", "system:masters")), "-n", namespace)
	want := `DomainSelectionPolicy "default": spec.csRouting.gatewayRef: there is no SIPPeer "absent"`
	if code != 1 || !strings.Contains(output, want) {
		t.Errorf("it exits with %d:\n%s", code, output)
	}
}

func TestStoppingRouterFinishesARingingCall(t *testing.T) {
	name, peer := filepath.Join(t.TempDir(), "network.yaml"), newSCSCF(t)
	kubetest.Must(t, os.WriteFile(name, []byte(peer.network("IMSOnly")), 0o600))
	router := startRouter(t, "-f", name)
	answer := peer.ring(router, inIMS)

	kubetest.Must(t, router.Command.Process.Signal(syscall.SIGTERM))
	router.Log.Await(t, "Draining")
	if ready, why := router.admin("/readyz"); ready != http.StatusServiceUnavailable {
		t.Errorf("a draining router answers /readyz with %d %s", ready, why)
	}
	answer()
	router.expectExit(0)

	// One that has no more time leaves the call ringing.
	router = startRouter(t, "-f", name, "--drain-timeout", "10ms")
	peer.ring(router, inIMS)
	router.stop()
	router.Log.Await(t, "raise the drain timeout")
}
