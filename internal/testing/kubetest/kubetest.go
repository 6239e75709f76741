// Package kubetest runs tests against a real kube-apiserver and etcd, with Tandem's CRDs and roles.
package kubetest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/yaml"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/workload"
	"github.com/tandem-ims/tandem/internal/cluster/kube"
)

// OperatorNamespace is where the shipped roles expect the operator to run.
const OperatorNamespace = "tandem-system"

// Cluster is a running API server.
type Cluster struct {
	// Client and Config are an administrator's.
	Client client.Client
	Config *rest.Config
	env    *envtest.Environment
}

// Run starts the cluster, runs a package's tests, stops it and returns the exit code. It is for TestMain.
func (c *Cluster) Run(m *testing.M) int {
	log.SetLogger(logr.Discard())
	code := 1
	err := c.start()
	if err == nil {
		code = m.Run()
	}
	if c.Config != nil {
		err = errors.Join(err, c.env.Stop())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "test cluster:", err)
		code = 1
	}
	return code
}

func (c *Cluster) start() (err error) {
	if os.Getenv("KUBEBUILDER_ASSETS") == "" {
		return errors.New("these tests need an API server: run make test, or export KUBEBUILDER_ASSETS=$(hack/tool kubernetes)")
	}
	c.env = &envtest.Environment{
		CRDDirectoryPaths: []string{Path("config/crd/bases")}, ErrorIfCRDPathMissing: true,
		CRDInstallOptions:        envtest.CRDInstallOptions{MaxTime: timeout},
		ControlPlaneStartTimeout: timeout, ControlPlaneStopTimeout: timeout,
		UseExistingCluster: new(false),
	}
	if c.Config, err = c.env.Start(); err != nil {
		return err
	}
	if c.Client, err = client.New(c.Config, client.Options{Scheme: kube.Scheme()}); err != nil {
		return err
	}
	ctx := context.Background()
	return errors.Join(
		c.Client.Create(ctx, &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: OperatorNamespace}}),
		c.applyFile(ctx, OperatorNamespace, "config/rbac/role.yaml"),
		c.applyFile(ctx, OperatorNamespace, "config/rbac/operator_binding.yaml"))
}

// Path returns the absolute path of a file in the repository.
func Path(name string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(here, "..", "..", "..", "..", name)
}

// Namespace creates a namespace for one test, with the role that the operator would give a router named "core".
func (c *Cluster) Namespace(t testing.TB) string {
	t.Helper()
	// go test keys its cache on the variables that a test reads, but not TestMain. Another API server needs another run.
	_ = os.Getenv("KUBEBUILDER_ASSETS")
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "test-"}}
	Must(t, c.Client.Create(t.Context(), namespace))
	router := &v1alpha1.SIPRouter{ObjectMeta: metav1.ObjectMeta{Namespace: namespace.Name, Name: "core"}}
	role, binding := workload.Role(router), workload.Binding(router)
	role.OwnerReferences, binding.OwnerReferences = nil, nil
	Must(t, c.Client.Apply(t.Context(), role, client.FieldOwner("test")))
	Must(t, c.Client.Apply(t.Context(), binding, client.FieldOwner("test")))
	return namespace.Name
}

// Apply applies YAML on the server side, into a namespace whatever the YAML says.
func (c *Cluster) Apply(t testing.TB, namespace, text string) {
	t.Helper()
	Must(t, c.TryApply(t.Context(), namespace, text))
}

// TryApply is Apply for YAML that may be refused.
func (c *Cluster) TryApply(ctx context.Context, namespace, text string) error {
	decoder := yaml.NewYAMLToJSONDecoder(strings.NewReader(text))
	for {
		object := &unstructured.Unstructured{}
		if err := decoder.Decode(&object.Object); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if object.Object == nil {
			continue
		}
		object.SetNamespace(namespace)
		if err := c.Client.Apply(ctx, client.ApplyConfigurationFromUnstructured(object), client.FieldOwner("test"), client.ForceOwnership); err != nil {
			return err
		}
	}
}

func (c *Cluster) applyFile(ctx context.Context, namespace, name string) error {
	text, err := os.ReadFile(Path(name))
	if err != nil {
		return err
	}
	return c.TryApply(ctx, namespace, string(text))
}

// Operator returns the credentials of the operator's service account.
func (c *Cluster) Operator(t testing.TB) *envtest.AuthenticatedUser {
	t.Helper()
	return c.User(t, "system:serviceaccount:"+OperatorNamespace+":tandem-operator")
}

// Router returns the credentials of the service account of a namespace's router.
func (c *Cluster) Router(t testing.TB, namespace string) *envtest.AuthenticatedUser {
	t.Helper()
	return c.User(t, "system:serviceaccount:"+namespace+":tandem-core")
}

// User returns the credentials of any user.
func (c *Cluster) User(t testing.TB, name string, groups ...string) *envtest.AuthenticatedUser {
	t.Helper()
	user, err := c.env.AddUser(envtest.User{Name: name, Groups: groups}, &rest.Config{QPS: -1})
	Must(t, err)
	return user
}
