//go:build cluster

package cluster_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// tandemProgram is the one that is in the image.
const tandemProgram = "bin/linux-" + runtime.GOARCH + "/tandem"

// userWith returns the flags that make tandem act in "calls" as somebody with one of the chart's roles.
func userWith(t *testing.T, role string) string {
	t.Helper()
	kubeconfig := filepath.Join(t.TempDir(), "kubeconfig")
	run(t, "kubectl create serviceaccount -n calls %s && kubectl create rolebinding -n calls %[1]s --clusterrole %[1]s --serviceaccount calls:%[1]s", role)
	t.Cleanup(func() { run(t, "kubectl delete -n calls serviceaccount,rolebinding %s", role) })
	run(t, `token=$(kubectl create token -n calls %s) && kubectl config view --raw --flatten >%s && export KUBECONFIG=%[2]s &&
		kubectl config set-credentials limited --token "$token" && kubectl config set-context --current --user limited`, role, kubeconfig)
	await(t, "kubectl auth can-i -n calls list leases --kubeconfig "+kubeconfig, "yes")
	return " -n calls --kubeconfig " + kubeconfig
}

func (s *site) observe(t *testing.T) {
	pods, asViewer, asTracer := podsOf(t, "calls"), userWith(t, "tandem-viewer"), userWith(t, "tandem-tracer")
	// An earlier case may have left a peer counted as down for a while.
	await(t, tandemProgram+" status"+asViewer+" || true", "2/2 current")

	trace := tandemProgram + " trace --duration 2m --number " + subscriber
	if output, err := try(trace + asViewer); err == nil || !strings.Contains(output, "you may not trace") {
		t.Errorf("a viewer's trace gives %v:\n%s", err, output)
	}

	words, output := strings.Fields(trace+asTracer), kubetest.NewLog(t)
	tracer := exec.Command(words[0], words[1:]...)
	tracer.Stdout, tracer.Stderr = output, output
	kubetest.Must(t, tracer.Start())
	defer func() { _ = tracer.Process.Kill() }() // unless it has finished
	token := filepath.Join(t.TempDir(), "token")
	run(t, "openssl rand -hex 16 >%s", token)
	for _, pod := range pods {
		output.Await(t, "Tracing "+subscriber+" in "+pod.name)
		await(t, fmt.Sprintf("! %s --admin %s:%d --token %s", trace, pod.address, v1alpha1.AdminPort, token), "403 Forbidden")
	}
	call{Port: 5092, Role: "neds", Number: subscriber, Ending: callerHangsUp}.place(t)
	for _, step := range []string{"INVITE " + subscriber, "try_ims (policy, default)", "<- 200", "BYE"} {
		output.Await(t, step)
	}
	kubetest.Must(t, tracer.Process.Signal(syscall.SIGINT))
	kubetest.Must(t, tracer.Wait())
	if grants := run(t, "kubectl get -n calls configmap tandem-trace -o jsonpath='{.data}'"); grants != "" {
		t.Errorf("the trace has left %s", grants)
	}
}

func TestMonitoringValuesHaveAnEffect(t *testing.T) {
	plain := run(t, render)
	for settings, want := range map[string]string{
		"metrics.prometheusRule.enabled=true":                                        "{{ $labels.peer }}",
		"metrics.prometheusRule.enabled=true,metrics.prometheusRule.labels.a=alerts": "a: alerts",
		"metrics.dashboard.enabled=true":                                             "grafana_dashboard",
		"metrics.dashboard.enabled=true,metrics.dashboard.namespace=grafana":         `namespace: "grafana"`,
		"metrics.podMonitor.enabled=true":                                            "targetLabel: router",
		"watchNamespaces={home}":                                                     "kind: Role\nmetadata:\n  name: tandem-tracer\n  namespace: \"home\"",
	} {
		if strings.Contains(plain, want) || !strings.Contains(run(t, render+"--set '%s'", settings), want) {
			t.Errorf("--set %s does not bring %q", settings, want)
		}
	}
	const without = render + "--set metrics.prometheusRule.enabled=true,userRoles.install=false,metrics.prometheusRule.disabled="
	if output := run(t, without+"{TandemHEPLost}"); strings.Contains(output, "TandemHEPLost") || strings.Contains(output, "tandem-tracer") {
		t.Error("what is switched off is still there")
	}
	if output, err := try(without + "{Misspelt}"); err == nil || !strings.Contains(output, `no alert "Misspelt"`) {
		t.Errorf("an alert that does not exist gives %s", output)
	}
}
