package argocd_test

import (
	"os"
	"testing"

	lua "github.com/yuin/gopher-lua"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	kstatus "sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/yaml"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// script finds the check where Argo CD looks for one that covers a whole API group.
func script(t *testing.T) string {
	text, err := os.ReadFile("argocd-cm.yaml")
	kubetest.Must(t, err)
	var patch struct{ Data map[string]string }
	kubetest.Must(t, yaml.Unmarshal(text, &patch))
	var byKind map[string]map[string]string
	kubetest.Must(t, yaml.Unmarshal([]byte(patch.Data["resource.customizations"]), &byKind))
	return byKind[v1alpha1.GroupVersion.Group+"/*"]["health.lua"]
}

// health runs the check as Argo CD does: on gopher-lua, with the object in obj, and without the string library.
func health(t *testing.T, object map[string]any) (status, message string) {
	state := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer state.Close()
	lua.OpenBase(state)
	state.SetGlobal("obj", toLua(state, object))
	kubetest.Must(t, state.DoString(script(t)))
	return state.GetField(state.Get(-1), "status").String(), state.GetField(state.Get(-1), "message").String()
}

func toLua(state *lua.LState, value any) lua.LValue {
	table := state.NewTable()
	switch value := value.(type) {
	case string:
		return lua.LString(value)
	case int64:
		return lua.LNumber(value)
	case []any:
		for _, item := range value {
			table.Append(toLua(state, item))
		}
	case map[string]any:
		for key, item := range value {
			table.RawSetString(key, toLua(state, item))
		}
	}
	return table
}

func TestHealthAgreesWithKstatus(t *testing.T) {
	const (
		unseen   = "Waiting for Tandem's operator to see this generation"
		ready    = `{type: Ready, status: "True", message: acknowledged}`
		notReady = `{type: Ready, status: "False", message: why}`
	)
	asArgo := map[kstatus.Status]string{kstatus.CurrentStatus: "Healthy", kstatus.InProgressStatus: "Progressing", kstatus.FailedStatus: "Degraded"}
	for _, c := range []struct{ status, health, message string }{
		{`observedGeneration: -1`, "Progressing", unseen},
		{`observedGeneration: 1, conditions: [` + ready + `]`, "Progressing", unseen},
		{`observedGeneration: 1, conditions: [` + notReady + `, {type: Stalled, status: "True"}]`, "Progressing", unseen},
		{`observedGeneration: 2, conditions: [` + notReady + `, {type: Reconciling, status: "True", message: why}]`, "Progressing", "why"},
		{`observedGeneration: 2, conditions: [` + notReady + `, {type: Stalled, status: "True", message: edit it}]`, "Degraded", "edit it"},
		{`observedGeneration: 2, conditions: [` + ready + `]`, "Healthy", "acknowledged"},
		{`observedGeneration: 2, conditions: [` + ready + `, {type: Degraded, status: "True", message: dead rule}]`, "Healthy", "dead rule"},
	} {
		text, err := yaml.YAMLToJSON([]byte("{apiVersion: tandem-ims.io/v1alpha1, kind: SIPPeer, metadata: {generation: 2}, status: {" + c.status + "}}"))
		kubetest.Must(t, err)
		object := &unstructured.Unstructured{}
		kubetest.Must(t, object.UnmarshalJSON(text))
		result, err := kstatus.Compute(object)
		kubetest.Must(t, err)
		if got, message := health(t, object.Object); got != c.health || message != c.message || asArgo[result.Status] != got {
			t.Errorf("%s: the check says %s (%s), and kstatus %s", c.status, got, message, result.Status)
		}
	}
}
