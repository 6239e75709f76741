//go:build cluster

package cluster_test

import (
	"slices"
	"testing"

	"github.com/tandem-ims/tandem/controllers/workload"
)

// editPolicy returns once the routers have taken the edit up.
func editPolicy(t *testing.T, seconds int) {
	t.Helper()
	run(t, `kubectl patch -n calls domainselectionpolicy default --type merge -p '{"spec": {"timeout": "%ds"}}'`, seconds)
	run(t, "kubectl wait -n calls domainselectionpolicy default --for=condition=Ready --timeout 2m")
}

func (s *site) restore(t *testing.T) {
	t.Helper()
	run(t, "kubectl apply -f %s", networkFile)
	s.settle(t, 2)
}

func (s *site) editPolicies(t *testing.T) {
	before := podsOf(t, "calls")
	for i := range 50 {
		editPolicy(t, 31+i)
	}
	s.restore(t)
	if after := podsOf(t, "calls"); !slices.Equal(before, after) {
		t.Errorf("routing changes restarted pods: %v became %v", before, after)
	}
	for _, pod := range before {
		if pod.metric(t, "tandem_decisions_total") == 0 {
			t.Errorf("%s routed no call", pod.name)
		}
	}
}

// replacePods requires a change to replace every pod.
func (s *site) replacePods(t *testing.T, change func()) {
	t.Helper()
	before := podsOf(t, "calls")
	change()
	for _, old := range before {
		run(t, "kubectl wait -n calls --for=delete pod/%s --timeout 3m", old.name)
	}
	s.settle(t, 2)
}

func (s *site) restartPods(t *testing.T) {
	s.replacePods(t, func() { run(t, "kubectl rollout restart -n calls deployment tandem-core") })
}

func (s *site) scaleUpAndDown(t *testing.T) {
	for _, replicas := range []int{4, 1, 2} {
		s.scale(t, replicas)
	}
}

func (s *site) scale(t *testing.T, replicas int) {
	t.Helper()
	run(t, "kubectl scale -n calls siprouter core --replicas %d", replicas)
	s.settle(t, replicas)
}

func (s *site) upgrade(t *testing.T) {
	run(t, `image=$(ctr -n k8s.io images list -q | grep /%s$) && ctr -n k8s.io images tag --force $image ${image%%:*}:next`, workload.DefaultImage)
	s.replacePods(t, func() { run(t, helmInstall+" --set image.tag=next") })
	await(t, "kubectl get -n calls deployment tandem-core -o wide", "tandem:next")
}
