package compile_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
)

func withRouter(t *testing.T, roles ...v1alpha1.Role) compile.Result {
	t.Helper()
	router := &v1alpha1.SIPRouter{ObjectMeta: metav1.ObjectMeta{Name: "serving"}, Spec: v1alpha1.SIPRouterSpec{Roles: roles}}
	return compile.Compile(append(readResources(t, "testdata/criteria.yaml"), router))
}

func TestOnlyAnSCSCFGetsSubscribersPasswords(t *testing.T) {
	configs := withRouter(t, "SCSCF", "NeDS").Configs
	if got := fmt.Sprint(configs[0].Secrets, configs[1].Secrets); got != "[] [passwords]" {
		t.Errorf("the routers need %s", got)
	}
}

func TestARoleMustBeInTheSameRouterAsTheSCSCF(t *testing.T) {
	faults := withRouter(t, "SCSCF").Faults[compile.Ref{Kind: "SubscriberProfile", Name: "good"}]
	if !faults.LeftOut() || !slices.ContainsFunc(faults, func(f compile.Fault) bool {
		return strings.Contains(f.Cause, `SIPRouter "serving" plays SCSCF but not NeDS`)
	}) {
		t.Errorf("the faults are %+v", faults)
	}
}
