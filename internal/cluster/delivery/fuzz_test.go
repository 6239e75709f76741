package delivery

import (
	"reflect"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
)

// FuzzAGrantOrAHeadReadsTheSameOnceWrittenAgain reads one text as both.
func FuzzAGrantOrAHeadReadsTheSameOnceWrittenAgain(f *testing.F) {
	f.Add(`{"format":1,"renewed":"2026-01-02T03:04:05.6+07:00"}`)
	f.Add(`{"format":1,"revision":"r","chunks":["a"],"retained":["b"]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if renewed, known := ReadGrant(text); known && renewed.Year() > 0 && renewed.Year() < 9999 {
			if again, _ := ReadGrant(Grant(renewed)); !again.Equal(renewed.Truncate(time.Second)) {
				t.Errorf("%v comes back as %v", renewed, again)
			}
		}
		stored := &corev1.ConfigMap{Data: map[string]string{headKey: text}}
		head, err := ReadHead(stored)
		if err != nil {
			return
		}
		if err := head.WriteTo(stored); err != nil {
			t.Fatal(err)
		}
		if again, err := ReadHead(stored); err != nil || again.Revision != head.Revision || !reflect.DeepEqual(again.Chunks, head.Chunks) {
			t.Errorf("%+v comes back as %+v, %v", head, again, err)
		}
	})
}
