package controllers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/proof/explain"
	"github.com/tandem-ims/tandem/internal/proof/prove"
)

const reasonHeldBack = "HeldBack"

var testPassed = verdict{v1alpha1.ConditionReady, "Passed", "Every case ends as it expects with the resources as they are"}

// hold keeps a namespace's new revisions from being published while a RouteTest fails.
type hold struct {
	// cause names the first case that fails.
	cause string
	// wanted is what the routers would get, and kept what each has instead.
	wanted  *snapshot.Snapshot
	routers map[string]snapshot.Router
	kept    map[string]*withheld
}

// withheld is a router's new revision that is not published.
type withheld struct {
	cause, revision string
	edits           []prove.Edit
	// instead is the snapshot that stays published, or nil if there is none.
	instead *publication
	// listening is the network of that snapshot, as far as it shapes the router's objects.
	listening *v1alpha1.IMSNetwork
}

// runTests adds a fault for each case that fails, and returns nil if none does.
func runTests(resources []v1alpha1.Resource, result compile.Result) (*hold, error) {
	tests := prove.TestsIn(resources)
	if len(tests) == 0 {
		return nil, nil
	}
	namespace := tests[0].Namespace
	set, err := explain.NewSet(map[string][]snapshot.Config{namespace: result.Configs})
	if err != nil {
		return nil, err
	}
	var h *hold
	for _, test := range tests {
		ref := compile.RefTo(test)
		if len(result.Configs) == 0 {
			result.Faults[ref] = append(result.Faults[ref], compile.Fault{
				Field: "metadata.namespace", Reason: compile.MissingReference,
				Cause: "the namespace has no valid SIPRouter", Effect: "this test cannot run", Remedy: "create one, or correct its faults",
			})
			continue
		}
		for _, failure := range prove.RunTest(set, test) {
			result.Faults[ref] = append(result.Faults[ref], compile.Fault{
				Field: failure.Field, Reason: compile.TestFailed, Cause: failure.Cause(), Effect: "no new revision is published", Remedy: prove.Remedy,
			})
			if h == nil {
				h = newHold(fmt.Sprintf("in %s, %s", ref, failure.Cause()), set.Routing(namespace), result.Configs)
			}
		}
	}
	return h, nil
}

func newHold(cause string, wanted *snapshot.Snapshot, configs []snapshot.Config) *hold {
	h := &hold{cause: cause, wanted: wanted, routers: map[string]snapshot.Router{}, kept: map[string]*withheld{}}
	for _, config := range configs {
		h.routers[config.Router.Name] = config.Router
	}
	return h
}

// holdBack puts each router's published snapshot in the place of its new one. That is then delivered like any
// other, so its pods are still repaired and scaled, and still follow their Secrets.
func (r *reconciler) holdBack(ctx context.Context, resources []v1alpha1.Resource, known *namespaceState) error {
	h := known.hold
	if h == nil {
		return nil
	}
	for _, resource := range resources {
		router, isRouter := resource.(*v1alpha1.SIPRouter)
		if !isRouter || known.payloads[router.Name] == nil || h.kept[router.Name] != nil {
			continue
		}
		last, err := r.lastPublished(ctx, router, known)
		if err != nil {
			return err
		}
		held := &withheld{cause: h.cause, revision: known.payloads[router.Name].Head.Revision}
		var before []snapshot.Router
		published := last.open()
		if published != nil {
			held.instead, held.listening, last.secrets = last, listeningAs(published), published.Secrets
			before, known.secretNames = append(before, published.Router), append(known.secretNames, published.Secrets...)
		}
		held.edits = prove.Edits(published, h.wanted, before, []snapshot.Router{h.routers[router.Name]})
		h.kept[router.Name] = held
	}
	return nil
}

// lastPublished trusts what it knows first, since somebody may have damaged what is stored. Then it goes past the
// cache, whose older head could be published again. What it finds may be incomplete.
func (r *reconciler) lastPublished(ctx context.Context, router *v1alpha1.SIPRouter, known *namespaceState) (*publication, error) {
	if last := known.delivered[router.UID]; last != nil {
		return last, nil
	}
	var trouble error
	read := func(name string) *corev1.ConfigMap {
		stored := &corev1.ConfigMap{}
		if err := r.fetch(ctx, r.live, router, name, stored); !errors.As(err, new(foreignError)) {
			trouble = errors.Join(trouble, err)
		}
		return stored
	}
	last := &publication{}
	last.Head, _ = delivery.ReadHead(read(delivery.HeadName(router.Name))) // an unreadable one has no chunks
	for _, digest := range last.Head.Chunks {
		last.Chunks = append(last.Chunks, delivery.ReadChunk(read(delivery.ChunkName(router.Name, digest))))
	}
	return last, trouble
}

// open returns nil for a snapshot that no router could load.
func (p *publication) open() *snapshot.Snapshot {
	routing, _ := delivery.Unpack(p.Head, func(digest delivery.Digest) (delivery.Chunk, error) {
		return p.Chunks[slices.Index(p.Head.Chunks, digest)], nil
	})
	return routing
}

// payloadFor returns what a router is to have, and its new revision if that is held back.
func (n *namespaceState) payloadFor(router string) (*publication, *withheld) {
	if n.hold == nil || n.hold.kept[router] == nil {
		return n.payloads[router], nil
	}
	held := n.hold.kept[router]
	if held.instead != nil && held.instead.Head.Revision == held.revision {
		return n.payloads[router], nil
	}
	return held.instead, held
}

func (w *withheld) routerVerdict() verdict {
	effect := "the router has none"
	if w.instead != nil {
		effect = "the router keeps " + w.instead.Head.Revision
	}
	message := fmt.Sprintf("Revision %s is held back and %s, because %s", w.revision, effect, w.cause)
	if w.instead != nil && len(w.edits) > 0 {
		var edits []string
		for _, edit := range w.edits {
			edits = append(edits, edit.String())
		}
		message += ". It has: " + strings.Join(edits, ", ")
	}
	return verdict{v1alpha1.ConditionStalled, reasonHeldBack, message}
}

// heldVerdict is that of a resource which some router would have differently, if its revision were published.
func (s routerStates) heldVerdict(ref compile.Ref) (verdict, bool) {
	for _, router := range s {
		if router.held != nil && slices.ContainsFunc(router.held.edits, func(e prove.Edit) bool { return e.Ref == ref || e.Kind == ref.Kind && e.Name == "" }) {
			return verdict{v1alpha1.ConditionStalled, reasonHeldBack, "This generation is held back, because " + router.held.cause}, true
		}
	}
	return verdict{}, false
}
