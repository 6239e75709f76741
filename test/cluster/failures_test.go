//go:build cluster

package cluster_test

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func (s *site) loseOperator(t *testing.T) {
	run(t, "kubectl scale -n tandem-system deployment tandem-operator --replicas 0")
	run(t, "kubectl wait -n tandem-system --for=delete pods --all --timeout 2m")

	// A pod needs no operator to start.
	run(t, "kubectl delete -n calls pod %s && kubectl rollout status -n calls deployment tandem-core --timeout 2m", podsOf(t, "calls")[0].name)

	// Nor to outlive a snapshot that it cannot read, which now nobody repairs.
	run(t, `kubectl patch -n calls configmap tandem-core-snapshot -p '{"data": {"head.json": "{\"format\": 99}"}}'`)
	await(t, "kubectl get -n calls leases -o yaml", "format 99")

	run(t, "kubectl scale -n tandem-system deployment tandem-operator --replicas 1")
	editPolicy(t, 31)
	s.restore(t)
}

func (s *site) loseAPIServer(t *testing.T) {
	before := podsOf(t, "calls")
	// In production the controller manager exits when it cannot renew its leader's Lease, but ours elects no leader. On
	// Kubernetes 1.34, one that lives on may judge the node by a stale cache, and take every pod out of its Services.
	run(t, "component stop kube-apiserver kube-controller-manager")
	time.Sleep(20 * time.Second) // longer than any Lease lasts
	run(t, "component start kube-apiserver")
	await(t, "kubectl get --raw /readyz", "ok")
	run(t, "component start kube-controller-manager")
	editPolicy(t, 31)
	s.restore(t)
	if after := podsOf(t, "calls"); !slices.Equal(before, after) {
		t.Errorf("pods restarted: %v became %v", before, after)
	}
	awaitLiveEndpoints(t)
}

// awaitLiveEndpoints waits until a new Service's endpoints reach kube-proxy. Its watches back off while the API server is away, and
// until they are back it goes on sending to a pod that has been deleted.
func awaitLiveEndpoints(t *testing.T) {
	t.Helper()
	const targetPort = "59999"
	run(t, "kubectl expose -n calls deployment tandem-core --name probe --labels probe=true --protocol UDP --port 9 --target-port %s", targetPort)
	await(t, "nft list table ip kube-proxy | grep -wF "+targetPort, targetPort)
	run(t, "kubectl delete -n calls service probe")
}

// heldCalls are answered calls that wait for a cue to hang up.
type heldCalls struct {
	call
	caller, callee *sipp
	ids            []string
}

func hold(t *testing.T, c call, count int) heldCalls {
	t.Helper()
	callee := c.answer(t, "-m", fmt.Sprint(count))
	caller := c.dial(t, "-m", fmt.Sprint(count), "-r", "20")
	return heldCalls{c, caller, callee, callee.await("answered", count)}
}

// hangUp requires every call to end well on both sides.
func (h heldCalls) hangUp(t *testing.T) {
	t.Helper()
	host := callerHost
	if h.Ending == calleeCued {
		host = calleeHost
	}
	socket, err := net.Dial("udp", fmt.Sprint(host, ":", h.Port))
	kubetest.Must(t, err)
	defer socket.Close()
	for _, id := range h.ids {
		_, err := fmt.Fprintf(socket, "INFO sip:cue SIP/2.0\r\nTo: <sip:cue>\r\nCall-ID: %s\r\nCSeq: 1 INFO\r\nContent-Length: 0\r\n\r\n", id)
		kubetest.Must(t, err)
	}
	h.caller.wait()
	h.callee.wait()
}

func (p pod) kill(t *testing.T) {
	t.Helper()
	run(t, "ctr -n k8s.io tasks kill --signal SIGKILL %s && kubectl delete -n calls pod %s --force", p.container, p.name)
}

func (s *site) killPod(t *testing.T) {
	const count = 25
	for i, ending := range []ending{callerCued, calleeCued} {
		pods, routed := podsOf(t, "calls"), map[pod]float64{}
		for _, pod := range pods {
			routed[pod] = -pod.metric(t, "tandem_decisions_total")
		}
		held := hold(t, call{Port: 5081 + i, Role: "neds", Number: subscriber, Ending: ending}, count)
		for _, pod := range pods {
			routed[pod] += pod.metric(t, "tandem_decisions_total")
		}
		victim := slices.MaxFunc(pods, func(a, b pod) int { return cmp.Compare(routed[a], routed[b]) })
		if routed[victim] < count {
			t.Fatalf("one pod should have routed all the calls of one socket: %v", routed)
		}
		victim.kill(t)
		held.hangUp(t)
		t.Logf("%s: %d calls outlived the pod that set them up", ending, count)
		s.settle(t, 2)
	}
}
