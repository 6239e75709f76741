//go:build cluster

package cluster_test

import (
	"fmt"
	"testing"
)

func (s *site) renewCertificate(t *testing.T) {
	before := podsOf(t, "calls")
	shows := func(host, name string) {
		t.Helper()
		const handshake = "ip netns exec outside openssl s_client -connect %s:5061 -CAfile %s -verify_hostname %s -verify_return_error </dev/null"
		await(t, fmt.Sprintf(handshake, host, s.authority.Certificate, name), "Verification: OK")
	}
	shows(balancer, "first.example")
	s.storeCertificate(t, "renewed.example")
	for _, pod := range before {
		shows(pod.address, "renewed.example")
	}
	if after := podsOf(t, "calls"); before[0] != after[0] || before[1] != after[1] {
		t.Errorf("pods restarted: %v became %v", before, after)
	}
}

func (s *site) useHostNetwork(t *testing.T) {
	restrictedNamespace(t, "host")
	run(t, "kubectl apply -n host -f test/cluster/testdata/host-network.yaml")
	await(t, "kubectl get -n host siprouter edge -o wide", "violates PodSecurity")

	run(t, "kubectl label namespace host --overwrite pod-security.kubernetes.io/enforce=privileged")
	awaitReady(t, "host")
	await(t, "ss -uln", "10.250.0.1:5060")

	// The node has room for only one pod, so the old must go before the new can come.
	run(t, "kubectl rollout restart -n host deployment tandem-edge && kubectl rollout status -n host deployment tandem-edge --timeout 2m")
	run(t, "kubectl delete -n host -f test/cluster/testdata/host-network.yaml && kubectl wait -n host --for=delete pods --all")
}
