package controllers_test

import (
	"encoding/pem"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/provision"
	"github.com/tandem-ims/tandem/internal/standin/labcs"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// provisioned is a fixture with a provisioning system on a real TLS server.
type provisioned struct {
	*fixture
	system *labcs.Provisioning
	url    string

	mutex sync.Mutex
	// fault, if it is set, may answer a request in the system's place.
	fault func(w http.ResponseWriter, r *http.Request) (answered bool)
	// changes counts the PUT and DELETE requests that the system took, by method and number.
	changes  map[string]int
	arrivals []time.Time
}

func setUpProvisioning(t *testing.T) *provisioned {
	p := &provisioned{fixture: setUp(t), system: labcs.NewProvisioning(), changes: map[string]int{}}
	server := httptest.NewTLSServer(http.StripPrefix("/v1", p))
	t.Cleanup(server.Close)
	p.url = server.URL + "/v1/"
	secret := &corev1.Secret{Data: map[string][]byte{
		"token": []byte("example-token\n"), "ca.crt": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}),
	}}
	secret.Namespace, secret.Name = p.namespace, "hlr"
	kubetest.Must(t, cluster.Client.Create(t.Context(), secret))
	return p
}

func (p *provisioned) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.arrivals = append(p.arrivals, time.Now())
	switch {
	case r.Header.Get("Authorization") != "Bearer example-token":
		w.WriteHeader(http.StatusUnauthorized)
	case p.fault == nil || !p.fault(w, r):
		p.take(w, r)
	}
}

func (p *provisioned) take(w http.ResponseWriter, r *http.Request) {
	p.system.ServeHTTP(w, r)
	if r.Method != http.MethodGet {
		p.changes[r.Method+" "+strings.Split(r.URL.Path, "/")[2]]++
	}
}

func (p *provisioned) setFault(fault func(http.ResponseWriter, *http.Request) bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.fault = fault
}

func (p *provisioned) setPolicy(name, prefix string, perSecond int) {
	p.apply("DomainSelectionPolicy", name, fmt.Sprintf(
		`order: IMSOnly, returnPrefix: %q, provisioning: {url: %q, credentialsSecretRef: hlr, requestsPerSecond: %d}`, prefix, p.url, perSecond))
}

const firstSubscriber = 447700900100

func (p *provisioned) setSubscribers(count int, fields ...string) {
	p.apply("SubscriberProfile", "all", strings.Join(append(fields, fmt.Sprintf(`ranges: [{first: "+%d", last: "+%d"}]`, firstSubscriber, firstSubscriber+count-1)), ", "))
}

// awaitStatus waits for the counts, and for a message with some text or else for none.
func (p *provisioned) awaitStatus(done, pending, leaving int64, text string) {
	p.Helper()
	kubetest.Eventually(p, func() error {
		policy := read(p.fixture, "default", &v1alpha1.DomainSelectionPolicy{})
		if s := policy.Status.Provisioning; s == nil || s.ObservedGeneration != policy.Generation || policy.Status.ObservedGeneration != policy.Generation ||
			s.Provisioned != done || s.Pending != pending || s.Leaving != leaving || !strings.Contains(s.Message, text) || text == "" && s.Message != "" {
			return fmt.Errorf("the status is %+v", s)
		}
		return nil
	})
}

func (p *provisioned) awaitForwarding(prefix string, count int) {
	p.Helper()
	want := map[string]string{}
	for n := firstSubscriber; n < firstSubscriber+count; n++ {
		want[fmt.Sprint("+", n)] = fmt.Sprint(prefix, n)
	}
	kubetest.Eventually(p, func() error {
		if got := p.system.All(); !maps.Equal(got, want) {
			return fmt.Errorf("the forwarding is %v, want %v", got, want)
		}
		return nil
	})
}

// expectChanges checks that since the last check the system has taken so many changes, and none twice.
func (p *provisioned) expectChanges(want int) {
	p.Helper()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.changes) != want || slices.ContainsFunc(slices.Collect(maps.Values(p.changes)), func(times int) bool { return times > 1 }) {
		p.Errorf("the changes are %v, want %d that differ", p.changes, want)
	}
	clear(p.changes)
}

func TestProvisioningConvergesAfterErrorsAndARestart(t *testing.T) {
	p := setUpProvisioning(t)
	p.setFault(func(w http.ResponseWriter, r *http.Request) bool {
		switch len(p.changes) {
		case 3: // it takes effect, but the answer is lost
			p.take(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		case 6:
			w.WriteHeader(http.StatusServiceUnavailable)
			return true
		}
		return false
	})
	p.setSubscribers(20)
	p.setPolicy("default", "997", 1000)
	p.awaitStatus(5, 15, 0, "503 Service Unavailable")
	p.stopOperator()
	p.setFault(nil)
	p.startOperator()
	p.awaitStatus(20, 0, 0, "")
	p.awaitForwarding("997", 20)
	p.expectChanges(20)

	p.stopOperator()
	p.setSubscribers(15)
	p.startOperator()
	p.awaitStatus(15, 0, 0, "")
	p.awaitForwarding("997", 15)
	p.expectChanges(5)
	if strings.Contains(p.log.String(), "4477009001") || strings.Contains(p.log.String(), "example-token") {
		t.Error("the log has a number or the token")
	}
}

func TestAnOperatorThatDiesInABatchRepeatsNothingAndForgetsNobody(t *testing.T) {
	p := setUpProvisioning(t)
	inBatch := &corev1.Secret{}
	p.setFault(func(http.ResponseWriter, *http.Request) bool {
		if len(p.changes) == 9 {
			if err := cluster.Client.Get(p.Context(), p.key(provision.LedgerName), inBatch); err != nil {
				t.Error(err)
			}
		}
		return false
	})
	p.setSubscribers(10)
	p.setPolicy("default", "997", 1000)
	p.awaitStatus(10, 0, 0, "")
	p.expectChanges(10)
	p.setFault(nil)
	p.stopOperator()
	// This is what a kill during the last request would have left.
	inBatch.ResourceVersion = ""
	kubetest.Must(t, cluster.Client.Update(t.Context(), inBatch))
	p.setSubscribers(6)
	p.startOperator()
	p.awaitStatus(6, 0, 0, "")
	p.awaitForwarding("997", 6)
	p.expectChanges(4)
}

func TestARefusedSubscriberHoldsUpNoOtherAndTheRateIsKept(t *testing.T) {
	p := setUpProvisioning(t)
	p.setFault(func(w http.ResponseWriter, r *http.Request) bool {
		unknown := strings.Contains(r.URL.Path, fmt.Sprint(firstSubscriber))
		if unknown {
			w.WriteHeader(http.StatusNotFound)
		}
		return unknown
	})
	p.setSubscribers(10)
	began := time.Now()
	p.setPolicy("default", "997", 20)
	p.awaitStatus(9, 1, 0, "404 Not Found")
	p.setFault(nil)
	p.awaitStatus(10, 0, 0, "")
	p.expectChanges(10)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for i, arrival := range p.arrivals {
		if after := arrival.Sub(began); after < time.Duration(i)*time.Second/20 {
			t.Errorf("request %d came after only %s", i, after)
		}
	}
}

func TestProvisioningFollowsThePolicies(t *testing.T) {
	p := setUpProvisioning(t)
	p.setSubscribers(5)
	p.setPolicy("default", "997", 1000)
	p.awaitStatus(5, 0, 0, "")
	p.expectChanges(5)

	p.setPolicy("default", "998", 1000)
	p.awaitStatus(5, 0, 0, "")
	p.awaitForwarding("998", 5)
	p.expectChanges(5)

	// A profile that is broken for a while has not lost its subscribers.
	p.setSubscribers(5, `subscribers: [{number: "+15550100"}, {number: "+15550100"}]`)
	p.awaitStatus(0, 0, 5, `SubscriberProfile "all" is left out`)
	p.setSubscribers(5)
	p.awaitStatus(5, 0, 0, "")

	p.setPolicy("another", "998", 1000)
	p.awaitStatus(0, 0, 0, "")
	p.expectChanges(0)

	p.stopOperator()
	for _, kind := range v1alpha1.Kinds() {
		kubetest.Must(t, cluster.Client.DeleteAllOf(t.Context(), kind.New(), client.InNamespace(p.namespace)))
	}
	p.startOperator()
	p.awaitForwarding("", 0)
	p.expectChanges(5)
}

func TestADamagedLedgerStopsProvisioningUntilItIsDeleted(t *testing.T) {
	p := setUpProvisioning(t)
	ledger := &corev1.Secret{}
	ledger.Namespace, ledger.Name = p.namespace, provision.LedgerName
	kubetest.Must(t, cluster.Client.Create(t.Context(), ledger))
	p.setSubscribers(2)
	p.setPolicy("default", "997", 1000)
	kubetest.Eventually(t, func() error {
		if s := read(p.fixture, "default", &v1alpha1.DomainSelectionPolicy{}).Status.Provisioning; s == nil || !strings.Contains(s.Message, "delete it") {
			return fmt.Errorf("the status is %+v", s)
		}
		return nil
	})
	p.expectChanges(0)
	kubetest.Must(t, cluster.Client.Delete(t.Context(), ledger))
	p.awaitStatus(2, 0, 0, "")
}

func TestADeletedPolicyIsUndoneWithItsLastCredentials(t *testing.T) {
	p := setUpProvisioning(t)
	p.setSubscribers(2)
	p.setPolicy("default", "997", 1000)
	p.awaitStatus(2, 0, 0, "")

	old := read(p.fixture, "hlr", &corev1.Secret{})
	renewed := &corev1.Secret{Data: old.Data}
	renewed.Namespace, renewed.Name = p.namespace, "renewed"
	kubetest.Must(t, cluster.Client.Create(t.Context(), renewed))
	p.apply("DomainSelectionPolicy", "default", fmt.Sprintf(`order: IMSOnly, returnPrefix: "997", provisioning: {url: %q, credentialsSecretRef: renewed}`, p.url))
	p.awaitStatus(2, 0, 0, "")
	kubetest.Must(t, cluster.Client.Delete(t.Context(), old))

	kubetest.Must(t, cluster.Client.Delete(t.Context(), read(p.fixture, "default", &v1alpha1.DomainSelectionPolicy{})))
	p.awaitForwarding("", 0)
}

func TestAReturnPrefixThatIsHeldBackIsNotProvisioned(t *testing.T) {
	p := setUpProvisioning(t)
	p.setSubscribers(2)
	p.setPolicy("default", "997", 1000)
	p.awaitStatus(2, 0, 0, "")
	p.expectChanges(2)

	p.apply("RouteTest", "essentials", emergencyCases)
	test := await(p.fixture, "essentials", &v1alpha1.RouteTest{}, testFailed)
	p.setPolicy("default", "998", 1000)
	p.awaitStatus(0, 2, 0, `RouteTest "essentials" fails`)
	p.expectChanges(0)

	kubetest.Must(t, cluster.Client.Delete(t.Context(), test))
	p.awaitForwarding("998", 2)
}
