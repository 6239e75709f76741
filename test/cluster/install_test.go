//go:build cluster

package cluster_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func (s *site) samplesBecomeReady(t *testing.T) {
	namespaces := strings.Fields(run(t, `grep -ho 'namespace: [a-z-]*' config/samples/*.yaml | cut -d' ' -f2 | sort -u`))
	for _, namespace := range namespaces {
		restrictedNamespace(t, namespace)
	}
	run(t, "kubectl apply -f config/samples")
	for _, namespace := range namespaces {
		awaitReady(t, namespace)
	}
	run(t, "kubectl diff -f config/samples")
	run(t, "kubectl delete -f config/samples")
}

func (s *site) applyAgain(t *testing.T) {
	const generations = "kubectl get -A deployments,tandem,crds -o custom-columns=:.metadata.name,:.metadata.generation"
	before := run(t, generations)
	for _, side := range []string{"", "--server-side"} {
		run(t, "kubectl apply %s -f %s && kubectl diff %[1]s -f %[2]s", side, networkFile)
	}
	run(t, helmInstall+" --reuse-values")
	// This is how Argo CD compares a chart with a cluster.
	run(t, "helm get values -n tandem-system tandem -o yaml | helm template tandem charts/tandem -n tandem-system -f - | kubectl diff --server-side -f -")
	if after := run(t, generations); after != before {
		t.Errorf("the generations were\n%s\nand are\n%s", before, after)
	}
}

func (s *site) stayIdle(t *testing.T) {
	audit := func() []byte {
		log, err := os.ReadFile(filepath.Join(os.Getenv("CLUSTER"), "audit.log"))
		kubetest.Must(t, err)
		return log[:bytes.LastIndexByte(log, '\n')+1]
	}
	start := len(audit())
	time.Sleep(20 * time.Second) // several renewals, each of which wakes the operator
	renewals := 0
	for line := range bytes.Lines(audit()[start:]) {
		var write struct {
			Verb, RequestURI string
			User             struct{ Username string }
		}
		kubetest.Must(t, json.Unmarshal(line, &write))
		switch {
		case !strings.HasPrefix(write.User.Username, "system:serviceaccount:"):
		case strings.Contains(write.RequestURI, "/leases/") && write.Verb != "delete":
			renewals++
		default:
			t.Errorf("an idle cluster saw %+v", write)
		}
	}
	if renewals == 0 {
		t.Error("the audit log does not even show the renewals")
	}
}

func (s *site) uninstall(t *testing.T) {
	const resources = "kubectl get -n calls tandem -o custom-columns=:.metadata.uid,:.metadata.generation,:.metadata.finalizers"
	before := run(t, resources)
	run(t, "helm uninstall -n tandem-system tandem --wait")
	if after := run(t, resources); after != before {
		t.Errorf("the resources were\n%s\nand are\n%s", before, after)
	}
	await(t, "kubectl get -A all,serviceaccounts,roles,rolebindings,clusterroles,clusterrolebindings -l app.kubernetes.io/component=operator", "No resources found")
	call{Port: 5090, Role: "neds", Number: subscriber, Ending: callerHangsUp}.place(t)

	// Each other way of installing takes over what was left.
	run(t, helmInstall+" --set 'watchNamespaces={calls}'")
	editPolicy(t, 31)
	await(t, "kubectl auth can-i list secrets -n default --as system:serviceaccount:tandem-system:tandem-operator || true", "no")
	run(t, "helm uninstall -n tandem-system tandem --wait && kubectl apply -k config/default")
	editPolicy(t, 32)
	run(t, "kubectl diff -k config/default")

	// With no operator to help, a router still takes its objects with it.
	run(t, "kubectl delete namespace tandem-system && kubectl delete -f %s", networkFile)
	await(t, "kubectl get -n calls all,pdb,serviceaccounts,roles,rolebindings,configmaps,secrets,leases -l tandem-ims.io/router", "No resources found")
}
