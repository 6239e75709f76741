package delivery

import (
	"encoding/json"
	"errors"
	"fmt"

	corev1 "k8s.io/api/core/v1"
)

const (
	headFormat = 1
	headKey    = "head.json"
)

// Head points at a snapshot. It is the only object that changes, so a new snapshot appears all at once.
type Head struct {
	Format   int    `json:"format"`
	Revision string `json:"revision"`
	// Chunks, joined in this order, are the encoded snapshot compressed with gzip.
	Chunks []Digest `json:"chunks"`
	// Retained are the previous snapshot's chunks, kept for processes that are still reading them.
	Retained []Digest `json:"retained,omitempty"`
}

// ReadHead returns the head in a ConfigMap.
func ReadHead(stored *corev1.ConfigMap) (Head, error) {
	var head Head
	// A newer format may change a field's type, so its number is reported before any such error.
	switch err := json.Unmarshal([]byte(stored.Data[headKey]), &head); {
	case head.Format > headFormat:
		return Head{}, fmt.Errorf("the snapshot's head has format %d and this router reads up to %d: upgrade the router", head.Format, headFormat)
	case err != nil:
		return Head{}, fmt.Errorf("the snapshot's head is corrupt: %w", err)
	case head.Format < 1 || len(head.Chunks) == 0:
		return Head{}, errors.New("the snapshot's head is corrupt: it has no format number or no chunks")
	}
	return head, nil
}

// WriteTo stores the head in a ConfigMap.
func (h Head) WriteTo(stored *corev1.ConfigMap) error {
	text, err := json.Marshal(h)
	stored.Data = map[string]string{headKey: string(text)}
	return err
}
