package delivery

import (
	"errors"
	"strings"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

func pack(t *testing.T, encoded string) Payload {
	t.Helper()
	payload, err := Pack([]byte(encoded))
	if err != nil {
		t.Fatal(err)
	}
	return payload
}

func TestUnpackVerifiesEverything(t *testing.T) {
	good, newer := pack(t, `{"format":1,"router":{"name":"core"}}`), pack(t, `{"format":99}`)
	routing, err := Unpack(good.Head, func(Digest) (Chunk, error) { return good.Chunks[0], nil })
	if err != nil || routing.Router.Name != "core" || routing.Revision != good.Head.Revision {
		t.Fatalf("got %+v, %v", routing, err)
	}
	cut := good.Chunks[0][:20]
	for want, c := range map[string]struct {
		head  Head
		chunk Chunk
		err   error
	}{
		"it is gone":         {good.Head, nil, errors.New("it is gone")},
		"has other content":  {good.Head, newer.Chunks[0], nil},
		"unexpected EOF":     {Head{Chunks: []Digest{cut.Digest()}}, cut, nil},
		"are not revision":   {Head{Revision: "other", Chunks: good.Head.Chunks}, good.Chunks[0], nil},
		"upgrade the router": {newer.Head, newer.Chunks[0], nil},
	} {
		if _, err := Unpack(c.head, func(Digest) (Chunk, error) { return c.chunk, c.err }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// Other releases read and write these, so the text is the contract.
func TestHeadFormat(t *testing.T) {
	stored := &corev1.ConfigMap{}
	if err := (Head{Format: 1, Revision: "r", Chunks: []Digest{"a"}, Retained: []Digest{"b"}}).WriteTo(stored); err != nil {
		t.Fatal(err)
	}
	if got := stored.Data["head.json"]; got != `{"format":1,"revision":"r","chunks":["a"],"retained":["b"]}` {
		t.Errorf("got %s", got)
	}
	for text, want := range map[string]string{`{"format":2,"chunks":{}}`: "upgrade the router", `{"format":1}`: "corrupt", `{`: "corrupt"} {
		stored.Data["head.json"] = text
		if _, err := ReadHead(stored); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", text, want, err)
		}
	}
}

func TestAckFormat(t *testing.T) {
	const annotation = "tandem-ims.io/acknowledgement"
	lease, err := Process{Router: "core"}.Lease(Ack{Revision: "r", Problem: "p"}, time.Now(), time.Second)
	if got := lease.Annotations[annotation]; err != nil || got != `{"format":1,"revision":"r","problem":"p"}` {
		t.Errorf("got %s, %v", got, err)
	}
	for text, want := range map[string]string{`{"format":2,"revision":"r"}`: "upgrade the operator", `{"revision":"r"}`: "corrupt", ``: "corrupt"} {
		ack := ReadAck(&coordinationv1.Lease{ObjectMeta: metav1.ObjectMeta{Annotations: map[string]string{annotation: text}}})
		if ack.Revision != "" || !strings.Contains(ack.Problem, want) {
			t.Errorf("%s: want %q, got %+v", text, want, ack)
		}
	}
}
