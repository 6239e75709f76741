//go:build cluster

package cluster_test

import (
	"strings"
	"testing"
)

func (s *site) testLab(t *testing.T) {
	restrictedNamespace(t, "lab")
	run(t, "helm install lab charts/tandem-lab -n lab --wait --timeout 3m")
	t.Cleanup(func() {
		if t.Failed() {
			show(t, "kubectl logs -n lab deployment/lab-neighbours",
				"kubectl logs -n lab-home deployment/tandem-core", "kubectl logs -n lab-visited deployment/tandem-edge")
		}
	})
	awaitReady(t, "lab-home")
	awaitReady(t, "lab-visited")

	// The first run may have to wait for DNS. The second must pass at its first try.
	for range 2 {
		if output := run(t, "helm test -n lab lab --logs"); !strings.Contains(output, "calls ended as they should") {
			t.Errorf("helm test said:\n%s", output)
		}
	}
	if restarts := run(t, "kubectl get -n lab pod lab-calls -o jsonpath='{.status.containerStatuses[0].restartCount}'"); restarts != "0" {
		t.Errorf("the calls failed %s times", restarts)
	}
	for namespace, decision := range map[string]string{
		"lab-home":    `outcome="looped_back",reason="agreement",role="scscf"`,
		"lab-visited": `outcome="to_mgcf"`,
	} {
		if podsOf(t, namespace)[0].metric(t, "tandem_decisions_total{"+decision) == 0 {
			t.Errorf("the roamer's call was not looped back: %s decided no %s", namespace, decision)
		}
	}

	run(t, "helm template lab charts/tandem-lab -n lab --skip-tests | kubectl diff --server-side -f -")
	run(t, "helm uninstall -n lab lab && kubectl delete namespace lab && kubectl wait --for=delete namespace/lab-home namespace/lab-visited --timeout 3m")
}

func TestLabValues(t *testing.T) {
	const render = "helm template lab charts/tandem-lab -n lab "
	plain, digest := run(t, render), "sha256:"+strings.Repeat("0", 64)
	if run(t, render) != plain || strings.Contains(plain, "192.0.2.") {
		t.Errorf("two renderings differ, or a placeholder is left:\n%s", plain)
	}
	for setting, want := range map[string]string{
		"image.repository=r.example/t,image.tag=v2": "r.example/t:v2",
		"image.digest=" + digest:                    "tandem@" + digest,
		"image.pullPolicy=Never":                    "imagePullPolicy: Never",
		"image.pullSecrets={pull}":                  `name: "pull"`,
		"namespaces.home=uk":                        "router-pods.uk.svc",
		"namespaces.visited=fr":                     "vcscf@tandem-edge.fr.svc",
		"clusterDomain=k8s.example":                 "lab-neighbours.lab.svc.k8s.example",
	} {
		if strings.Contains(plain, want) || !strings.Contains(run(t, render+"--set '%s'", setting), want) {
			t.Errorf("--set %s does not bring %q", setting, want)
		}
	}
	if strings.Contains(run(t, render+"--set namespaces.create=false"), "kind: Namespace") {
		t.Error("namespaces.create=false creates namespaces")
	}
	for setting, name := range map[string]string{
		"namespace=uk": "namespace", "namespaces.home=UK": "/namespaces/home", "namespaces.home=lab-visited": "namespaces.home and namespaces.visited",
	} {
		if output, err := try(render + "--set " + setting); err == nil || !strings.Contains(output, name) {
			t.Errorf("--set %s: %s", setting, output)
		}
	}
}
