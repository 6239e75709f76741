package e2e_test

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/cluster/status"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

const callee = "+447700900002"

// userWith returns the flag that makes tandem act as somebody with one of the chart's roles in a namespace.
func userWith(t *testing.T, namespace, role string) string {
	t.Helper()
	text, err := os.ReadFile(kubetest.Path("charts/tandem/user-roles.yaml"))
	kubetest.Must(t, err)
	var rules map[string][]rbacv1.PolicyRule
	kubetest.Must(t, yaml.UnmarshalStrict(text, &rules))
	return userWithRules(t, namespace, role, rules[role])
}

func userWithRules(t *testing.T, namespace, role string, rules []rbacv1.PolicyRule) string {
	t.Helper()
	name, user := metav1.ObjectMeta{Namespace: namespace, Name: role}, namespace+"-"+role
	kubetest.Must(t, cluster.Client.Create(t.Context(), &rbacv1.Role{ObjectMeta: name, Rules: rules}))
	kubetest.Must(t, cluster.Client.Create(t.Context(), &rbacv1.RoleBinding{
		ObjectMeta: name, RoleRef: rbacv1.RoleRef{Kind: "Role", Name: role}, Subjects: []rbacv1.Subject{{Kind: "User", Name: user}},
	}))
	return kubeconfig(t, cluster.User(t, user))
}

// awaitOutput repeats a command until it exits with a code and says something, since RBAC takes a moment.
func awaitOutput(t *testing.T, wantCode int, want string, args ...string) (output string) {
	t.Helper()
	kubetest.Eventually(t, func() error {
		var code int
		output, code = tandem(args...)
		if code != wantCode || !strings.Contains(output, want) {
			time.Sleep(200 * time.Millisecond)
			return fmt.Errorf("%q exits with %d, want %d and %q:\n%s", args, code, wantCode, want, output)
		}
		return nil
	})
	return output
}

// startTrace returns the process, whose log has its notes, and its events.
func startTrace(t *testing.T, args ...string) (*process, *kubetest.Log) {
	t.Helper()
	p, events := proctest.Prepare(t, program, append([]string{"trace"}, args...)...), kubetest.NewLog(t)
	p.Command.Stdout = events
	return launch(p), events
}

// site is a namespace whose resources are ready.
type site struct {
	namespace string
	peer      *scscf
	router    *process
	asRouter  []string
}

func openSite(t *testing.T, operatorFlags ...string) site {
	s := site{namespace: cluster.Namespace(t), peer: newSCSCF(t)}
	s.asRouter = []string{kubeconfig(t, cluster.Router(t, s.namespace)), "-n", s.namespace, "--router", "core"}
	s.router = startRouter(t, s.asRouter...)
	startOperator(t, s.namespace, operatorFlags...)
	cluster.Apply(t, s.namespace, s.peer.network("CSThenIMS"))
	cluster.AwaitAll(t, s.namespace, kubetest.Ready)
	return s
}

func (s site) grants(t *testing.T) map[string]string {
	t.Helper()
	var stored corev1.ConfigMap
	kubetest.Must(t, cluster.Client.Get(t.Context(), client.ObjectKey{Namespace: s.namespace, Name: delivery.GrantsName}, &stored))
	return stored.Data
}

func TestTraceShowsLiveCallsOfEveryProcess(t *testing.T) {
	s := openSite(t)
	asTracer := []string{userWith(t, s.namespace, "tandem-tracer"), "-n", s.namespace}
	awaitOutput(t, 1, `no process of SIPRouter "edge"`, append([]string{"trace", "--number", callee, "--router", "edge"}, asTracer...)...)
	cluster.Apply(t, s.namespace, fmt.Sprintf("{apiVersion: v1, kind: ConfigMap, metadata: {name: %s}, data: {killed: '%s'}}",
		delivery.GrantsName, delivery.Grant(time.Now().Add(-time.Hour))))

	text, lines := startTrace(t, append(asTracer, "--number", callee)...)
	other, silence := startTrace(t, append(asTracer, "--number", "+447700900003")...)
	asJSON, events := startTrace(t, append(asTracer, "--number", "+44 7700 900001", "-o", "json")...)
	for _, tracer := range []*process{text, other, asJSON} {
		tracer.Log.Await(t, "Tracing")
	}
	s.peer.expectCall(s.router, inCS)
	for _, want := range []string{"INVITE " + callee + " from +447700900001, by scscf", "try_cs (policy, default)", "-> INVITE 996447700900002 to scscf", "<- 200 OK"} {
		lines.Await(t, want)
	}
	events.Await(t, "responded")
	var first monitor.Event
	kubetest.Must(t, json.NewDecoder(strings.NewReader(events.String())).Decode(&first))
	if first.Format != 1 || first.Kind != monitor.Received || first.Router != "core" || first.Process == "" || first.CallID != "call-1-end" {
		t.Errorf("the first event is %+v", first)
	}

	late := startRouter(t, s.asRouter...)
	text.Logged(`(?s)Tracing.*(Tracing)`)
	s.router.stop()
	s.peer.expectCall(late, inCS)
	lines.Await(t, "call-2-end")

	if grants := s.grants(t); len(grants) != 3 || strings.Contains(fmt.Sprint(grants)+late.Log.String(), "7700900") || silence.String() != "" {
		t.Errorf("the grants are %v, and the trace of another number saw %q", grants, silence)
	}
	text.stop()
	other.stop()
	if grants := s.grants(t); len(grants) != 1 {
		t.Errorf("with one trace left, the grants are %v", grants)
	}
}

func TestTraceIsOnlyForThoseWhomRBACAllows(t *testing.T) {
	s := openSite(t)
	trace := []string{"trace", "-n", s.namespace, "--number", callee, "--duration", "1m"}
	everythingElse := []rbacv1.PolicyRule{
		{APIGroups: []string{"*"}, Resources: []string{"*"}, Verbs: []string{"get", "list", "watch"}},
		{APIGroups: []string{""}, Resources: []string{"pods/proxy", "pods/portforward"}, Verbs: []string{"*"}},
	}
	for _, user := range []string{
		userWithRules(t, s.namespace, "reader", everythingElse), userWith(t, s.namespace, "tandem-viewer"),
		userWith(t, cluster.Namespace(t), "tandem-tracer"), s.asRouter[0],
	} {
		awaitOutput(t, 1, "you may not trace calls in namespace", append(trace, user)...)
	}

	asTracer := userWith(t, s.namespace, "tandem-tracer")
	awaitOutput(t, 0, "Tracing", "trace", "-n", s.namespace, "--number", callee, "--duration", "2s", asTracer)
	tracer, _ := startTrace(t, "-n", s.namespace, "--number", callee, asTracer)
	tracer.Log.Await(t, "Tracing")
	// Reaching the port, and reading the grant of a trace that is running, is not enough.
	for key := range s.grants(t) {
		awaitOutput(t, 1, "has no grant for it (403", "trace", "--number", callee, "--admin", s.router.adminAddress(), "--token", save(t, key))
	}

	kubetest.Must(t, cluster.Client.Delete(t.Context(), &rbacv1.RoleBinding{ObjectMeta: metav1.ObjectMeta{Namespace: s.namespace, Name: "tandem-tracer"}}))
	tracer.Log.Await(t, "you may not trace")
	tracer.expectExit(1)
}

func TestStatusShowsProcessesPeersAndFaults(t *testing.T) {
	s := openSite(t)
	asViewer := []string{"status", userWith(t, s.namespace, "tandem-viewer"), "-n", s.namespace}
	revision := s.router.Logged(`Loaded a snapshot" revision=(\w+)`)
	if output := awaitOutput(t, 0, "4 of 4 resources are ready", asViewer...); strings.Count(output, revision) != 2 || !strings.Contains(output, "1/1 current") {
		t.Errorf("want revision %s for the router and its process:\n%s", revision, output)
	}
	awaitOutput(t, 0, "core\n", "__complete", "trace", asViewer[1], "-n", s.namespace, "--router", "")
	asAdmin := kubeconfig(t, cluster.User(t, "admin", "system:masters"))
	awaitOutput(t, 0, s.namespace+"\n", "__complete", "status", asAdmin, "-n", "")
	awaitOutput(t, 1, "give another with -n", "status", asAdmin, "-n", "absent")

	deaf, err := net.ListenPacket("udp", "127.0.0.1:0")
	kubetest.Must(t, err)
	defer deaf.Close()
	cluster.Apply(t, s.namespace, fmt.Sprintf(`apiVersion: tandem-ims.io/v1alpha1
kind: SIPPeer
metadata: {name: mgcf}
spec: {type: MGCF, endpoints: [{uri: "sip:%s"}], healthCheck: {interval: 1s}}
---
apiVersion: tandem-ims.io/v1alpha1
kind: DomainSelectionPolicy
metadata: {name: broken}
spec: {order: IMSOnly, match: {profileRefs: [absent]}}
`, deaf.LocalAddr()))
	awaitOutput(t, 1, deaf.LocalAddr().String()+" is down for", asViewer...)
	awaitOutput(t, 1, "DomainSelectionPolicy "+s.namespace+"/broken", "status", asAdmin, "-A")
	var report status.Report
	kubetest.Must(t, json.Unmarshal([]byte(awaitOutput(t, 1, `"health": "Down"`, append(asViewer, "-o", "json")...)), &report))
	if last := report.NotReady[len(report.NotReady)-1]; report.Format != 1 || report.Healthy || last.Name.Name != "broken" || last.Reason != "MissingReference" {
		t.Errorf("the report is %+v", report)
	}
}

func TestARouterFromFilesIsTracedOnlyWithItsToken(t *testing.T) {
	peer, token := newSCSCF(t), save(t, "a token that is long enough\n")
	network := save(t, peer.network("IMSOnly"))
	closed, open := startRouter(t, "-f", network), startRouter(t, "-f", network, "--trace-token", token)
	trace := []string{"trace", "--number", callee, "--admin"}
	awaitOutput(t, 1, "has no --trace-token", append(trace, closed.adminAddress(), "--token", token)...)
	awaitOutput(t, 1, "the token is not the one", append(trace, open.adminAddress(), "--token", network)...)

	open.Log.Await(t, "Loaded a snapshot")
	tracer, lines := startTrace(t, "--number", callee, "--admin", open.adminAddress(), "--token", token)
	tracer.Log.Await(t, "Tracing")
	peer.expectCall(open, inIMS)
	lines.Await(t, "try_ims (policy, default)")
}
