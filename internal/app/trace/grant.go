package trace

import (
	"context"
	"encoding/json"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	coreapply "k8s.io/client-go/applyconfigurations/core/v1"
	coreclient "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// renewal leaves most of a grant's life for clocks that disagree.
const renewal = 15 * time.Second

// grant is one trace's entry among a namespace's grants.
type grant struct {
	configMaps     coreclient.ConfigMapInterface
	namespace, key string
}

// renew applies, because only then can RBAC limit creating to one name. Each trace manages its own entry.
func (g grant) renew(ctx context.Context) (*corev1.ConfigMap, error) {
	return g.apply(ctx, map[string]string{g.key: delivery.Grant(time.Now())})
}

func (g grant) apply(ctx context.Context, entries map[string]string) (*corev1.ConfigMap, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return g.configMaps.Apply(ctx, coreapply.ConfigMap(delivery.GrantsName, g.namespace).WithData(entries),
		metav1.ApplyOptions{FieldManager: "tandem-trace-" + g.key[:12], Force: true})
}

// release may fail, since a grant expires anyway.
func (g grant) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	_, _ = g.apply(ctx, nil)
}

// sweep removes the grants of traces that were killed. If it fails, the next trace will try.
func (g grant) sweep(ctx context.Context, grants *corev1.ConfigMap) {
	var patch struct {
		Data map[string]*string `json:"data"`
	}
	patch.Data = map[string]*string{}
	for key, value := range grants.Data {
		if renewed, known := delivery.ReadGrant(value); known && time.Since(renewed) > 2*delivery.GrantLife {
			patch.Data[key] = nil
		}
	}
	if len(patch.Data) > 0 {
		text, _ := json.Marshal(patch)
		_, _ = g.configMaps.Patch(ctx, delivery.GrantsName, types.MergePatchType, text, metav1.PatchOptions{})
	}
}
