package status

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	coordinationv1 "k8s.io/api/coordination/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

var now = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// in gives a resource its name and the conditions that are true.
func in[R v1alpha1.Resource](resource R, name string, conditions ...string) R {
	resource.SetNamespace("home")
	resource.SetName(name)
	status := resource.CommonStatus()
	for _, kind := range conditions {
		status.Conditions = append(status.Conditions, metav1.Condition{Type: kind, Status: metav1.ConditionTrue, Reason: "Why" + kind, Message: "it is\x1b[1m so"})
	}
	if len(conditions) == 1 && conditions[0] != Ready {
		status.Conditions = append(status.Conditions, metav1.Condition{Type: Ready, Status: metav1.ConditionFalse, Reason: "Conflict", Message: "mend it"})
	}
	return resource
}

func router() *v1alpha1.SIPRouter {
	return in(&v1alpha1.SIPRouter{
		Spec: v1alpha1.SIPRouterSpec{Roles: []v1alpha1.Role{"IBAS", "NeDS"}}, Status: v1alpha1.SIPRouterStatus{Revision: "new", Address: "192.0.2.1"},
	}, "core", Ready)
}

func peer(name string, conditions ...string) *v1alpha1.SIPPeer {
	return in(&v1alpha1.SIPPeer{Spec: v1alpha1.SIPPeerSpec{Type: "MGCF", Endpoints: []v1alpha1.Endpoint{{}}}}, name, conditions...)
}

func lease(t *testing.T, host string, ack delivery.Ack, age time.Duration, unhealthy ...delivery.UnhealthyPeer) (stored coordinationv1.Lease) {
	applied, _ := delivery.Process{Namespace: "home", Router: "core", ID: host, Host: host}.Lease(ack, now.Add(-age), time.Second)
	var report delivery.Report
	for _, p := range unhealthy {
		report.AddPeer(p.Name, p.Up, p.Down)
	}
	report.WriteTo(applied)
	text, _ := json.Marshal(applied)
	if err := json.Unmarshal(text, &stored); err != nil {
		t.Fatal(err)
	}
	return stored
}

func TestTheTablesShowAllThatIsWrong(t *testing.T) {
	edited := in(&v1alpha1.BreakoutPolicy{}, "edited", Ready)
	edited.Generation = 2
	dead, half := delivery.UnhealthyPeer{Name: "dead", Down: []string{"192.0.2.9:5060"}}, delivery.UnhealthyPeer{Name: "half", Down: []string{"gw.example"}}
	report := Of([]v1alpha1.Resource{
		router(), peer("dead", Ready), peer("half", Ready), peer("well", Ready), peer("broken", Stalled), edited, in(&v1alpha1.IMSNetwork{}, "home", Ready, Degraded),
	}, []coordinationv1.Lease{
		lease(t, "b", delivery.Ack{Revision: "old"}, 0, dead), lease(t, "a", delivery.Ack{Revision: "new"}, time.Minute, dead, half),
		lease(t, "c", delivery.Ack{Problem: "upgrade it"}, 0), lease(t, "d", delivery.Ack{Revision: "new"}, time.Hour),
	}, now)
	const want = `ROUTER   ROLES       ADDRESS     REVISION   PROCESSES     STATE
core     IBAS,NeDS   192.0.2.1   new        1/4 current   Ready

PROCESS   ROUTER   REVISION   STATE
a         core     new        Current
b         core     old        Behind
c         core     -          Rejected   upgrade it
d         core     new        Silent     it has stopped renewing its Lease

PEER     TYPE   HEALTH
dead     MGCF   Down       192.0.2.9:5060 is down for a, b
half     MGCF   Impaired   gw.example is down for a
well     MGCF   Up         as far as calls have shown: it has no healthCheck
broken   MGCF   Unknown

RESOURCE                STATE         REASON
SIPPeer broken          Stalled       Conflict      mend it
BreakoutPolicy edited   Reconciling   NotObserved   The operator has not seen the latest edit: if this lasts, check that it runs and serves this namespace
IMSNetwork home         Degraded      WhyDegraded   it is\x1b[1m so

4 of 7 resources are ready.
`
	if difference := cmp.Diff(want, report.Text(false)); difference != "" || !strings.Contains(report.Text(true), "SIPPeer home/broken") {
		t.Error(difference)
	}
}

func TestAnyOneTroubleIsUnhealthy(t *testing.T) {
	current, well := delivery.Ack{Revision: "new"}, []v1alpha1.Resource{router(), peer("mgcf", Ready)}
	elsewhere := lease(t, "other", delivery.Ack{Revision: "old"}, 0)
	elsewhere.Namespace = "visited"
	for name, c := range map[string]struct {
		resources []v1alpha1.Resource
		lease     coordinationv1.Lease
	}{
		"nothing":   {well, lease(t, "a", current, 0)},
		"no router": {well[1:], lease(t, "a", current, 0)},
		"resource":  {append(well[:2:2], peer("other", Reconciling)), lease(t, "a", current, 0)},
		"process":   {well, lease(t, "a", delivery.Ack{Revision: "old"}, 0)},
		"address":   {well, lease(t, "a", current, 0, delivery.UnhealthyPeer{Name: "mgcf", Up: 1, Down: []string{"x"}})},
	} {
		if report := Of(c.resources, []coordinationv1.Lease{c.lease, elsewhere}, now); report.Healthy != (name == "nothing") {
			t.Errorf("%s:\n%s", name, report.Text(false))
		}
	}
}

func TestAPeerThatALongReportLeavesOutIsNotCalledUp(t *testing.T) {
	var unhealthy []delivery.UnhealthyPeer
	for i := range 1000 {
		unhealthy = append(unhealthy, delivery.UnhealthyPeer{Name: fmt.Sprintf("%0253d", i), Down: strings.Fields(strings.Repeat(strings.Repeat("x", 253)+" ", 9))})
	}
	stored := lease(t, "a", delivery.Ack{Revision: "new"}, 0, unhealthy...)
	report := Of([]v1alpha1.Resource{router(), peer(unhealthy[999].Name, Ready)}, []coordinationv1.Lease{stored}, now)
	if report.Peers[0].Health != unknown || stored.Size() > 256<<10 {
		t.Errorf("the peer is %s, and the Lease has %d bytes", report.Peers[0].Health, stored.Size())
	}
}
