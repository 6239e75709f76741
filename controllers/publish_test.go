package controllers_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func TestSnapshotLargerThanAConfigMap(t *testing.T) {
	f := setUp(t)
	// Random aliases do not compress, so few subscribers are enough.
	random := rand.New(rand.NewPCG(1, 1))
	var last v1alpha1.Subscriber
	for p := range 3 {
		profile := &v1alpha1.SubscriberProfile{ObjectMeta: metav1.ObjectMeta{Namespace: f.namespace, Name: fmt.Sprint("p", p)}}
		for n := range 3000 {
			user := make([]byte, 250)
			for i := range user {
				user[i] = byte('a' + random.IntN(26))
			}
			last = v1alpha1.Subscriber{Number: v1alpha1.Number(fmt.Sprintf("+447%d%05d", p, n)), Aliases: []v1alpha1.Alias{v1alpha1.Alias("sip:" + string(user) + "@a")}}
			profile.Spec.Subscribers = append(profile.Spec.Subscribers, last)
		}
		kubetest.Must(t, cluster.Client.Create(t.Context(), profile))
	}
	routing := f.published(func(s *snapshot.Snapshot) bool { return len(s.Profiles) == 3 })
	size := 0
	for _, digest := range f.head().Chunks {
		chunk, err := f.chunk(digest)
		kubetest.Must(t, err)
		size += len(chunk)
	}
	if size <= 1<<20 || routing.ProfileOf(string(last.Number)) != "p2" {
		t.Errorf("the snapshot has %d bytes, and the last subscriber is in %q", size, routing.ProfileOf(string(last.Number)))
	}
}

func TestOnlyThePreviousSnapshotIsRetained(t *testing.T) {
	f := setUp(t)
	notes := &corev1.ConfigMap{ObjectMeta: metav1.ObjectMeta{Namespace: f.namespace, Name: "notes", Labels: map[string]string{delivery.RouterLabel: "core"}}}
	kubetest.Must(t, cluster.Client.Create(t.Context(), notes))
	var heads []delivery.Head
	for _, timeout := range []time.Duration{2 * time.Second, 3 * time.Second, 4 * time.Second} {
		f.setTimeout(timeout.String())
		f.published(withTimeout(timeout))
		heads = append(heads, f.head())
	}
	want := []string{"notes", delivery.HeadName("core"), delivery.ChunkName("core", heads[1].Chunks[0]), delivery.ChunkName("core", heads[2].Chunks[0])}
	slices.Sort(want)
	kubetest.Eventually(t, func() error {
		var stored corev1.ConfigMapList
		kubetest.Must(t, cluster.Client.List(t.Context(), &stored, client.InNamespace(f.namespace)))
		var names []string
		for _, item := range stored.Items {
			names = append(names, item.Name)
		}
		if !slices.Equal(names, want) {
			return fmt.Errorf("the ConfigMaps are %v, want %v", names, want)
		}
		return nil
	})
}

func TestDamageIsRepaired(t *testing.T) {
	f := setUp(t)
	head := read(f, delivery.HeadName("core"), &corev1.ConfigMap{})
	chunk := read(f, delivery.ChunkName("core", f.head().Chunks[0]), &corev1.ConfigMap{})
	if router := read(f, "core", &v1alpha1.SIPRouter{}); !metav1.IsControlledBy(head, router) || !metav1.IsControlledBy(chunk, router) {
		t.Error("the snapshot would outlive its router")
	}
	head.Data["head.json"] = "edited"
	kubetest.Must(t, cluster.Client.Update(t.Context(), head))
	f.published(withTimeout(time.Second))

	f.stopOperator()
	kubetest.Must(t, cluster.Client.Delete(t.Context(), chunk))
	chunk.ResourceVersion = ""
	delivery.Chunk("replaced").WriteTo(chunk)
	kubetest.Must(t, cluster.Client.Create(t.Context(), chunk))
	f.startOperator()
	f.published(withTimeout(time.Second))
}

func TestLastGoodSnapshotStaysPublished(t *testing.T) {
	for name, breakIt := range map[string]func(*fixture) string{
		"two networks": func(f *fixture) string {
			f.apply("IMSNetwork", "second", networkSpec)
			return "InProgress/MissingReference"
		},
		"invalid router": func(f *fixture) string {
			f.apply("SIPRouter", "core", `roles: [NeDS], advertisedAddress: "0.0.0.0"`)
			return "Failed/InvalidValue"
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t)
			f.makeReady()
			good := f.head().Revision
			router := await(f, "core", &v1alpha1.SIPRouter{}, breakIt(f))
			f.setTimeout("2s")
			await(f, "default", &v1alpha1.DomainSelectionPolicy{}, propagating)
			if got := f.published(withTimeout(time.Second)).Revision; got != good || router.Status.Revision != good {
				t.Errorf("want %s, but %s is published and the status says %s", good, got, router.Status.Revision)
			}
		})
	}
}

func TestSomebodyElsesObjectIsNotOverwritten(t *testing.T) {
	f := setUp(t)
	foreign := &corev1.ConfigMap{ObjectMeta: metav1.ObjectMeta{Namespace: f.namespace, Name: delivery.HeadName("edge")}, Data: map[string]string{"k": "v"}}
	kubetest.Must(t, cluster.Client.Create(t.Context(), foreign))
	f.apply("SIPRouter", "edge", "roles: [IBAS]")
	router := await(f, "edge", &v1alpha1.SIPRouter{}, "InProgress/DeliveryFailed")
	if message := router.Status.Conditions[0].Message; !strings.Contains(message, "is not this router's") || read(f, foreign.Name, &corev1.ConfigMap{}).Data["k"] != "v" {
		t.Errorf("the status says %q", message)
	}
	kubetest.Must(t, cluster.Client.Delete(t.Context(), foreign))
	await(f, "edge", router, waitingForRouter)
}
