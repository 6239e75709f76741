//go:build cluster

package cluster_test

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// try runs a line of shell in the root of the repository, so that the tests read like the manual.
func try(line string) (string, error) {
	output, err := exec.Command("bash", "-o", "pipefail", "-c", line).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", line, err, output)
	}
	return strings.TrimSpace(string(output)), err
}

func run(t testing.TB, format string, args ...any) string {
	t.Helper()
	output, err := try(fmt.Sprintf(format, args...))
	kubetest.Must(t, err)
	return output
}

// await repeats a line until it succeeds with some text in its output.
func await(t testing.TB, line, text string) {
	t.Helper()
	kubetest.Eventually(t, func() error {
		output, err := try(line)
		if err == nil && !strings.Contains(output, text) {
			err = fmt.Errorf("%s never said %q:\n%s", line, text, output)
		}
		if err != nil {
			time.Sleep(500 * time.Millisecond) // kubectl takes more of a small machine than the routers do
		}
		return err
	})
}

func restrictedNamespace(t testing.TB, name string) {
	t.Helper()
	run(t, "kubectl create namespace %s && kubectl label namespace %[1]s pod-security.kubernetes.io/enforce=restricted", name)
}

func awaitReady(t testing.TB, namespace string) {
	t.Helper()
	run(t, "kubectl wait -n %s --for=condition=Ready tandem --all --timeout 3m", namespace)
}

type pod struct{ name, address, container string }

// podsOf lists Tandem's pods in a namespace, with those that are draining.
func podsOf(t testing.TB, namespace string) []pod {
	t.Helper()
	const columns = `{range .items[*]}{.metadata.name},{.status.podIP},{.status.containerStatuses[0].containerID}{"\n"}{end}`
	var pods []pod
	for line := range strings.FieldsSeq(run(t, "kubectl get pods -n %s -l app.kubernetes.io/name=tandem -o jsonpath='%s'", namespace, columns)) {
		fields := strings.Split(line, ",")
		pods = append(pods, pod{fields[0], fields[1], strings.TrimPrefix(fields[2], "containerd://")})
	}
	return pods
}

// metric sums a router's series whose name and labels start with a prefix.
func (p pod) metric(t testing.TB, prefix string) (sum float64) {
	t.Helper()
	response, err := http.Get(fmt.Sprintf("http://%s:%d/metrics", p.address, v1alpha1.AdminPort))
	kubetest.Must(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	kubetest.Must(t, err)
	for line := range strings.SplitSeq(string(page), "\n") {
		if strings.HasPrefix(line, prefix) {
			value, err := strconv.ParseFloat(line[strings.LastIndexByte(line, ' ')+1:], 64)
			kubetest.Must(t, err)
			sum += value
		}
	}
	return sum
}
