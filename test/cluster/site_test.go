//go:build cluster

package cluster_test

import (
	"fmt"
	"os/exec"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/certtest"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// The neighbours are outside the cluster, and reach the router at its load balancer's address.
const (
	balancer   = "198.51.100.1"
	callerHost = "192.0.2.10"
	calleeHost = "192.0.2.11"
	storeHost  = "192.0.2.13"

	networkFile = "test/cluster/testdata/network.yaml"
	helmInstall = "helm upgrade --install tandem charts/tandem -n tandem-system --wait --timeout 3m"
)

// site is the operator, and in the namespace "calls" a router of two replicas that share a Redis.
type site struct {
	owner     testing.TB // outlives the cases
	authority *certtest.Files
	stopRedis func()
	// softphones counts the numbers that have been given out.
	softphones int
	silence    *silence
}

func openSite(t testing.TB) *site {
	s := &site{owner: t, authority: certtest.Authority(t)}
	serveDNS(t)
	s.startRedis(t)
	restrictedNamespace(t, "tandem-system")
	run(t, helmInstall)

	restrictedNamespace(t, "calls")
	run(t, "kubectl create secret -n calls generic redis --from-literal password=sesame")
	run(t, "kubectl create secret -n calls generic passwords $(printf -- '--from-literal %%s=%s ' %s $(seq %d %d))",
		phonePassword, subscriber[1:], firstSoftphone, lastSoftphone)
	s.storeCertificate(t, "first.example")
	run(t, "kubectl apply -f %s", networkFile)
	await(t, "kubectl get -n calls siprouter core", "AwaitingAddress")
	// This is all that a load balancer's controller does to the API. The network already leads here.
	run(t, `kubectl patch -n calls service tandem-core --subresource status -p '{"status": {"loadBalancer": {"ingress": [{"ip": %q}]}}}'`, balancer)
	await(t, "kubectl get -n calls siprouter core", balancer)
	s.settle(t, 2)
	return s
}

// settle waits until the router is Ready, its draining pods have gone, and the Service leads to the others.
func (s *site) settle(t testing.TB, replicas int) {
	t.Helper()
	run(t, "kubectl rollout status -n calls deployment tandem-core --timeout 3m")
	await(t, "kubectl get -n calls siprouter core -o jsonpath='{.status.replicas},{.status.processes}.'", fmt.Sprintf("%d,%[1]d.", replicas))
	await(t, "kubectl get -n calls pods --no-headers | wc -l", fmt.Sprint(replicas))
	awaitReady(t, "calls")
	// After the API server's loss, kube-proxy can be many seconds behind it.
	for _, p := range podsOf(t, "calls") {
		await(t, "nft list table ip kube-proxy | grep -wF "+p.address, p.address)
	}
}

func (s *site) storeCertificate(t testing.TB, name string) {
	t.Helper()
	files := s.authority.Issue(t, name)
	run(t, "kubectl create secret -n calls tls certificate --cert %s --key %s --dry-run=client -o yaml | kubectl apply -f -", files.Certificate, files.Key)
}

func (s *site) startRedis(t testing.TB) {
	t.Helper()
	log := &kubetest.Log{}
	redis := outside("redis-server", "--bind", storeHost, "--requirepass", "sesame", "--save", "", "--dir", s.owner.TempDir())
	redis.Stdout = log
	kubetest.Must(t, redis.Start())
	s.stopRedis = func() {
		_ = redis.Process.Kill() // a case may have stopped it already
		_ = redis.Wait()
	}
	s.owner.Cleanup(s.stopRedis)
	log.Await(t, "Ready to accept")
}

// outside runs a program on the host beyond the cluster.
func outside(args ...string) *exec.Cmd {
	return exec.Command("ip", append([]string{"netns", "exec", "outside"}, args...)...)
}
