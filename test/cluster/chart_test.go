//go:build cluster

package cluster_test

import (
	"strings"
	"testing"
)

const render = "helm template tandem charts/tandem -n tandem-system "

func TestWrongValuesFailWithTheirName(t *testing.T) {
	for setting, name := range map[string]string{
		"replica=2":                       "replica",
		"replicas=many":                   "/replicas",
		"logLevel=loud":                   "/logLevel",
		"image.repository=tandem:1":       "/image/repository",
		"image.pullPolicy=Sometimes":      "/image/pullPolicy",
		"watchNamespaces=home":            "/watchNamespaces",
		"resources.limits.memory=1GB":     "/resources/limits/memory",
		"metrics.serviceMonitor.enable=1": "/metrics/serviceMonitor",
	} {
		if output, err := try("helm install wrong charts/tandem --set " + setting); err == nil || !strings.Contains(output, "schema") || !strings.Contains(output, name) {
			t.Errorf("--set %s: %s", setting, output)
		}
	}
}

func TestEveryValueHasAnEffect(t *testing.T) {
	plain := run(t, render)
	if run(t, render) != plain {
		t.Error("two renderings differ, which Argo CD would show as drift")
	}
	digest := "sha256:" + strings.Repeat("0", 64)
	for settings, want := range map[string]string{
		"image.repository=r.example:5000/t,image.tag=v2": "--router-image=r.example:5000/t:v2",
		"image.digest=" + digest:                         "--router-image=tandem@" + digest,
		"image.pullPolicy=Never":                         "--router-image-pull-policy=Never",
		"image.pullSecrets={pull}":                       "--router-image-pull-secret=pull",
		"watchNamespaces={home}":                         "--watch-namespace=home",
		"replicas=3":                                     "replicas: 3",
		"logLevel=debug":                                 "--log-level=debug",
		"resources.limits.memory=1Gi":                    "memory: 1Gi",
		"podLabels.team=voice":                           "team: voice",
		"podAnnotations.team=voice":                      "team: voice",
		"nodeSelector.pool=sip":                          "pool: sip",
		"tolerations[0].key=taint":                       "key: taint",
		"affinity.podAffinity.marker=here":               "marker: here",
		"priorityClassName=urgent":                       "urgent",

		"metrics.serviceMonitor.enabled=true,metrics.serviceMonitor.labels.a=scrape":               "a: scrape",
		"metrics.podMonitor.enabled=true,metrics.podMonitor.labels.a=scrape":                       "a: scrape",
		"networkPolicy.enabled=true,networkPolicy.metricsFrom[0].podSelector.matchLabels.a=scrape": "a: scrape",
	} {
		if strings.Contains(plain, want) || !strings.Contains(run(t, render+"--set '%s'", settings), want) {
			t.Errorf("--set %s does not bring %q", settings, want)
		}
	}
	if strings.Contains(run(t, render+"--set crds.install=false"), "CustomResourceDefinition") {
		t.Error("crds.install=false installs CRDs")
	}
}

func TestKustomizeOverlayChangesBothImages(t *testing.T) {
	if output := run(t, "kubectl kustomize test/cluster/testdata/overlay"); strings.Count(output, "registry.example.com/tandem:2") != 2 {
		t.Error("the operator and the routers do not both get the overlay's image")
	}
}
