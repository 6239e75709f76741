package feed_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/app/feed"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// operator publishes by hand, to a feed that has only the router's shipped role.
type operator struct {
	*testing.T
	feed feed.Cluster
	log  *kubetest.Log
}

func playOperator(t *testing.T) *operator {
	namespace, log := cluster.Namespace(t), kubetest.NewLog(t)
	clients, err := kubernetes.NewForConfig(cluster.Router(t, namespace).Config())
	kubetest.Must(t, err)
	return &operator{t, feed.Cluster{Client: clients, Namespace: namespace, Router: "core", LeaseDuration: time.Second, Log: log.Logger()}, log}
}

func (o *operator) store(name string, object client.Object) {
	o.Helper()
	object.SetNamespace(o.feed.Namespace)
	object.SetName(name)
	err := cluster.Client.Create(o.Context(), object)
	if apierrors.IsAlreadyExists(err) {
		err = cluster.Client.Update(o.Context(), object)
	}
	kubetest.Must(o, err)
}

func (o *operator) pack(format int, domain string) delivery.Payload {
	payload, err := delivery.Pack(fmt.Appendf(nil, `{"format": %d, "network": {"domain": %q}}`, format, domain))
	kubetest.Must(o, err)
	return payload
}

func (o *operator) storeChunk(payload delivery.Payload) {
	stored := &corev1.ConfigMap{}
	payload.Chunks[0].WriteTo(stored)
	o.store(delivery.ChunkName("core", payload.Head.Chunks[0]), stored)
}

func (o *operator) storeHead(head delivery.Head) {
	stored := &corev1.ConfigMap{}
	kubetest.Must(o, head.WriteTo(stored))
	o.store(delivery.HeadName("core"), stored)
}

func (o *operator) publish(format int, domain string) delivery.Head {
	payload := o.pack(format, domain)
	o.storeChunk(payload)
	o.storeHead(payload.Head)
	return payload.Head
}

func (o *operator) leases() []coordinationv1.Lease {
	var leases coordinationv1.LeaseList
	kubetest.Must(o, cluster.Client.List(o.Context(), &leases, client.InNamespace(o.feed.Namespace)))
	return leases.Items
}

func (o *operator) awaitAck(revision, problem string) {
	o.Helper()
	kubetest.Eventually(o, func() error {
		leases := o.leases()
		if len(leases) != 1 {
			return fmt.Errorf("there are %d Leases", len(leases))
		}
		if ack := delivery.ReadAck(&leases[0]); ack.Revision != revision || !strings.Contains(ack.Problem, problem) || (problem == "") != (ack.Problem == "") {
			return fmt.Errorf("got %+v, want revision %q and problem %q", ack, revision, problem)
		}
		return nil
	})
}

func TestFollowsAndAcknowledges(t *testing.T) {
	o := playOperator(t)
	snapshots := follow(t, o.feed.Follow, domainOf)
	o.log.Await(t, "Waiting for the operator")
	for _, domain := range []string{"first", "second"} {
		head := o.publish(1, domain)
		o.awaitAck(head.Revision, "")
		kubetest.Must(t, snapshots.has(domain))

		// As an operator does that took the process for dead.
		kubetest.Must(t, cluster.Client.Delete(t.Context(), &o.leases()[0]))
		o.awaitAck(head.Revision, "")
	}
	snapshots.stop()
	if leases := o.leases(); len(leases) > 0 {
		t.Errorf("a clean exit left %+v", leases)
	}
}

func TestKeepsTheLastSnapshotAndSaysWhy(t *testing.T) {
	o := playOperator(t)
	good := o.publish(1, "good")
	snapshots := follow(t, o.feed.Follow, domainOf)
	o.awaitAck(good.Revision, "")

	o.publish(99, "newer")
	o.awaitAck(good.Revision, "format 99")
	o.store(delivery.HeadName("core"), &corev1.ConfigMap{})
	o.awaitAck(good.Revision, "head is corrupt")
	o.storeHead(good)
	o.awaitAck(good.Revision, "")

	late := o.pack(1, "late")
	o.storeHead(late.Head)
	o.awaitAck(good.Revision, "not found")
	kubetest.Must(t, snapshots.has("good"))
	o.storeChunk(late) // with no change to the head
	o.awaitAck(late.Head.Revision, "")
}

func TestFollowsItsOwnSecretAndCanReadNoOther(t *testing.T) {
	o := playOperator(t)
	storeKey := func(router, key string) {
		o.store(delivery.KeysName(router), &corev1.Secret{StringData: map[string]string{"current": key}})
	}
	storeKey("core", keyA)
	keys := follow(t, o.feed.Keys, currentAndPrevious)
	keys.await(keyA)
	storeKey("core", "short")
	o.log.Await(t, "needs at least")
	kubetest.Must(t, keys.has(keyA))
	storeKey("core", keyB)
	keys.await(keyB)

	storeKey("edge", keyA)
	secrets := o.feed.Client.CoreV1().Secrets(o.feed.Namespace)
	_, getErr := secrets.Get(t.Context(), delivery.KeysName("edge"), metav1.GetOptions{})
	_, listErr := secrets.List(t.Context(), metav1.ListOptions{})
	if !apierrors.IsForbidden(getErr) || !apierrors.IsForbidden(listErr) {
		t.Errorf("got %v and %v", getErr, listErr)
	}
}

func TestSecretsArriveWithTheSnapshotAndAfterIt(t *testing.T) {
	o := playOperator(t)
	storePassword := func(password string) {
		stored := &corev1.Secret{}
		kubetest.Must(t, delivery.WriteSecrets(snapshot.Secrets{"redis": {"password": []byte(password)}}, stored))
		o.store(delivery.SecretsName("core"), stored)
	}
	storePassword("first")
	payload, err := delivery.Pack([]byte(`{"format": 1, "secrets": ["redis"]}`))
	kubetest.Must(t, err)
	o.storeChunk(payload)
	o.storeHead(payload.Head)
	if routing, err := first(t, o.feed.Follow); err != nil || passwordOf(routing) != "first" {
		t.Fatalf("the first snapshot came with %q, %v", passwordOf(routing), err)
	}

	passwords := follow(t, o.feed.Follow, passwordOf)
	passwords.await("first")
	storePassword("second")
	passwords.await("second")
	o.store(delivery.SecretsName("core"), &corev1.Secret{StringData: map[string]string{"secrets.json": `{"format": 2}`}})
	o.awaitAck(payload.Head.Revision, "has format 2")
	kubetest.Must(t, passwords.has("second"))
}

func TestReplicasLearnOfEachOther(t *testing.T) {
	o := playOperator(t)
	o.publish(1, "home")
	replicas := follow(t, o.feed.Replicas, func(addresses []netip.AddrPort) string { return fmt.Sprint(addresses) })
	start := func(address string) *follower {
		process := o.feed
		process.Replica = netip.MustParseAddrPort(address)
		return follow(t, process.Follow, domainOf)
	}
	stranger, err := delivery.Process{Namespace: o.feed.Namespace, Router: "edge", ID: "a"}.
		Lease(delivery.Ack{Replica: netip.MustParseAddrPort("127.0.0.9:5059")}, time.Now(), time.Hour)
	kubetest.Must(t, err)
	kubetest.Must(t, cluster.Client.Apply(t.Context(), stranger, client.FieldOwner("test")))

	leaving := start("127.0.0.2:5059")
	start("127.0.0.1:5059")
	replicas.await("[127.0.0.1:5059 127.0.0.2:5059]")
	leaving.stop()
	replicas.await("[127.0.0.1:5059]")
}
