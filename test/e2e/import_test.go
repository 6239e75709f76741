package e2e_test

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// imported returns the one resource that a sheet of long numbers becomes.
func imported(t *testing.T, rows int, flags ...string) string {
	t.Helper()
	var sheet strings.Builder
	for i := range rows {
		fmt.Fprintf(&sheet, "+%d\n", 447700900000001+i)
	}
	command := exec.Command(program, append([]string{"import", "-f", "-", "--parts", "1", "--criteria", kubetest.Path("docs/kamailio/criteria.xml")}, flags...)...)
	command.Stdin = strings.NewReader(sheet.String())
	output, err := command.Output()
	kubetest.Must(t, err)
	return string(output)
}

func TestTheAPIServerTakesTheLargestImportedResources(t *testing.T) {
	namespace := cluster.Namespace(t)
	cluster.Apply(t, namespace, imported(t, 34_900, "--server-side", "--name", "large"))

	// This is what client-side apply sends.
	var profile v1alpha1.SubscriberProfile
	kubetest.Must(t, yaml.UnmarshalStrict([]byte(imported(t, 8_150, "-n", namespace)), &profile))
	copied, err := json.Marshal(profile)
	kubetest.Must(t, err)
	profile.Annotations = map[string]string{corev1.LastAppliedConfigAnnotation: string(copied)}
	kubetest.Must(t, cluster.Client.Create(t.Context(), &profile))

	kubetest.Must(t, cluster.Client.Get(t.Context(), client.ObjectKey{Namespace: namespace, Name: "large"}, &profile))
	if len(profile.Spec.Subscribers) != 34_900 || len(profile.Spec.FilterCriteria) != 2 {
		t.Errorf("%d subscribers and %d criteria are stored", len(profile.Spec.Subscribers), len(profile.Spec.FilterCriteria))
	}
}
