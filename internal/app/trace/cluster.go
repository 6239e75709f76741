package trace

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	"k8s.io/utils/ptr"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// lookAgain is how soon a new process is found, and one that was not heard is tried again.
const lookAgain = 2 * time.Second

// Cluster is the router processes of a namespace.
type Cluster struct {
	Config    *rest.Config
	Namespace string
	// Router is empty for all of them.
	Router string
}

// session is one trace in a cluster.
type session struct {
	Cluster
	clients    kubernetes.Interface
	throughAPI *http.Client
	request    Request
	out        Output
	fail       context.CancelCauseFunc
	running    sync.WaitGroup
	// followed stops the following of each process, by its Lease.
	followed map[string]context.CancelFunc
}

// Follow traces a number in every process, and in those that start later, until the context ends.
func (c Cluster) Follow(ctx context.Context, number string, out Output) (err error) {
	s := &session{Cluster: c, request: Request{requestFormat, number, rand.Text()}, out: out, followed: map[string]context.CancelFunc{}}
	if s.throughAPI, err = rest.HTTPClientFor(c.Config); err != nil {
		return err
	}
	if s.clients, err = kubernetes.NewForConfigAndClient(c.Config, s.throughAPI); err != nil {
		return err
	}
	switch err = s.run(ctx); {
	case ctx.Err() != nil:
		return nil
	case apierrors.IsForbidden(err):
		return fmt.Errorf("you may not trace calls in namespace %q: ask to be bound to the role tandem-tracer there (%w)", c.Namespace, err)
	}
	return err
}

func (s *session) run(ctx context.Context) error {
	own := grant{s.clients.CoreV1().ConfigMaps(s.Namespace), s.Namespace, delivery.GrantKey(s.request.Token, s.request.Number)}
	grants, err := own.renew(ctx)
	if err != nil {
		return err
	}
	defer own.release(ctx)
	own.sweep(ctx, grants)

	ctx, s.fail = context.WithCancelCause(ctx)
	defer s.running.Wait()
	defer s.fail(nil)
	if err := s.findProcesses(ctx); err != nil {
		return err
	} else if len(s.followed) == 0 {
		return fmt.Errorf("no process of %s is running in namespace %q: see tandem status", s.routers(), s.Namespace)
	}
	s.running.Go(func() {
		s.repeat(ctx, renewal, "The trace cannot be renewed", func() error {
			_, err := own.renew(ctx)
			return err
		})
	})
	s.repeat(ctx, lookAgain, "New processes cannot be looked for", func() error { return s.findProcesses(ctx) })
	return context.Cause(ctx)
}

func (s *session) routers() string {
	if s.Router == "" {
		return "any router"
	}
	return fmt.Sprintf("SIPRouter %q", s.Router)
}

// repeat does work after each pause. A lost right ends the trace, and any other trouble is told once.
func (s *session) repeat(ctx context.Context, pause time.Duration, trouble string, work func() error) {
	for told := ""; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		told = s.handle(ctx, trouble, work(), told)
	}
}

func (s *session) handle(ctx context.Context, trouble string, err error, told string) string {
	switch {
	case err == nil || ctx.Err() != nil:
		return ""
	case apierrors.IsForbidden(err):
		s.fail(err)
	case err.Error() != told:
		s.out.Note("%s: %v", trouble, err)
	}
	return err.Error()
}

func (s *session) listOptions() metav1.ListOptions {
	if s.Router == "" {
		return metav1.ListOptions{LabelSelector: delivery.RouterLabel}
	}
	return metav1.ListOptions{LabelSelector: delivery.RouterLabel + "=" + s.Router}
}

// findProcesses goes by Leases, which also has those that are draining or outside the cluster.
func (s *session) findProcesses(ctx context.Context) error {
	leases, err := s.clients.CoordinationV1().Leases(s.Namespace).List(ctx, s.listOptions())
	if err != nil {
		return err
	}
	gone := maps.Clone(s.followed)
	for _, lease := range leases.Items {
		delete(gone, lease.Name)
		if s.followed[lease.Name] == nil {
			following, stop := context.WithCancel(ctx)
			s.followed[lease.Name] = stop
			s.running.Go(func() { s.followProcess(following, &lease) })
		}
	}
	for name, stop := range gone {
		stop()
		delete(s.followed, name)
	}
	return nil
}

func (s *session) followProcess(ctx context.Context, lease *coordinationv1.Lease) {
	host := ptr.Deref(lease.Spec.HolderIdentity, lease.Name)
	for told := ""; ctx.Err() == nil; {
		from, err := s.locate(ctx, lease, host)
		if err == nil {
			from.router = lease.Labels[delivery.RouterLabel]
			err = from.follow(ctx, s.request, s.out)
		}
		told = s.handle(ctx, "Calls in "+host+" are not being traced", err, told)
		select {
		case <-ctx.Done():
		case <-time.After(lookAgain):
		}
	}
}

// locate never dials a pod's address itself, which outside the cluster could be anybody's.
func (s *session) locate(ctx context.Context, lease *coordinationv1.Lease, host string) (source, error) {
	report, _ := delivery.ReadReport(lease)
	ip, port, err := net.SplitHostPort(report.Admin)
	if err != nil {
		return source{}, errors.New("it has no --admin address")
	}
	if !report.InPod {
		return directly(host, report.Admin), nil
	}
	pods, err := s.clients.CoreV1().Pods(s.Namespace).List(ctx, s.listOptions())
	if err != nil {
		return source{}, err
	}
	i := slices.IndexFunc(pods.Items, func(pod corev1.Pod) bool { return pod.Status.PodIP == ip && pod.Status.Phase == corev1.PodRunning })
	if i < 0 {
		return source{}, fmt.Errorf("no running pod has the address %s", ip)
	}
	name := pods.Items[i].Name
	proxy := s.clients.CoreV1().RESTClient().Post().Namespace(s.Namespace).Resource("pods").Name(name + ":" + port).SubResource("proxy").Suffix(Path)
	return source{name: name, client: s.throughAPI, url: proxy.URL().String()}, nil
}
