//go:build cluster

// Package cluster_test runs Tandem as its users do: installed by Helm on a real Kubernetes, with SIPp calling
// through a Service. It runs under hack/cluster/run, which says what the surroundings are.
package cluster_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// TestCluster shares one installation among its cases. Each must leave the site as it found it, so that
// any can be run alone, but for the last.
func TestCluster(t *testing.T) {
	s := openSite(t)
	for _, c := range []struct {
		name string
		run  func(*site, *testing.T)
	}{
		{"SamplesBecomeReady", (*site).samplesBecomeReady},
		{"RegistrationOutlivesPods", (*site).outlivePods},
		{"StoreLoss", (*site).loseStore},
		// The cases between these two leave the pods alone, and fill the time of the silence.
		{"PhoneFallsSilent", (*site).fallSilent},
		{"Lab", (*site).testLab},
		{"Observing", (*site).observe},
		{"PolicyEdits", underLoad((*site).editPolicies)},
		{"HoldBack", (*site).holdBackBadEdit},
		{"SilentPhoneRings", (*site).callSilentPhone},
		{"RollingRestart", underLoad((*site).restartPods)},
		{"PhonesAcrossRestart", (*site).callPhonesAcrossRestart},
		{"PhonesAcrossLoneRestart", (*site).callPhonesAcrossLoneRestart},
		{"Scaling", underLoad((*site).scaleUpAndDown)},
		{"HelmUpgrade", underLoad((*site).upgrade)},
		{"OperatorLoss", underLoad((*site).loseOperator)},
		{"APIServerLoss", underLoad((*site).loseAPIServer)},
		{"KilledPod", (*site).killPod},
		{"PhonesOfKilledProcess", callPhonesAcross(pod.killProcess)},
		{"PhonesOfKilledPod", callPhonesAcross(pod.kill)},
		{"CertificateRenewal", (*site).renewCertificate},
		{"HostNetwork", (*site).useHostNetwork},
		{"NoDrift", (*site).applyAgain},
		{"IdleWrites", (*site).stayIdle},
		{"Uninstall", (*site).uninstall},
	} {
		if !t.Run(c.name, func(t *testing.T) { c.run(s, t) }) {
			describe(t)
			return
		}
	}
}

func TestMain(m *testing.M) {
	if os.Getenv("CLUSTER") == "" {
		fmt.Fprintln(os.Stderr, "these tests need a cluster of their own: run make test-cluster")
		os.Exit(1)
	}
	if err := os.Chdir(kubetest.Path(".")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// describe shows what a failure left, since the cluster is about to go.
func describe(t *testing.T) {
	show(t,
		"kubectl get pods,siprouters -A -o wide",
		"kubectl get events -A --field-selector type=Warning,reason!=Unhealthy",
		"kubectl logs -n tandem-system -l app.kubernetes.io/name=tandem | grep -v INFO",
		"kubectl logs -n calls -l app.kubernetes.io/name=tandem --prefix | grep -v INFO",
	)
}

func show(t *testing.T, lines ...string) {
	for _, line := range lines {
		output, _ := try(line)
		t.Logf("$ %s\n%s", line, output)
	}
}
