package dataplane

import (
	"errors"
	"strings"
	"testing"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/tandem-ims/tandem/dataplane/outside"
)

// disk has room for only a part of its second line.
type disk struct {
	strings.Builder
	writes int
	stall  chan struct{}
}

func (d *disk) Write(data []byte) (int, error) {
	<-d.stall
	d.writes++
	if d.writes == 2 {
		written, _ := d.Builder.Write(data[:5])
		return written, errors.New("no space left")
	}
	return d.Builder.Write(data)
}

func TestAFullOrStalledDiskLosesRecordsAndSpoilsNoOthers(t *testing.T) {
	out, lost := &disk{stall: make(chan struct{})}, newMetrics(Options{}).lostRecords
	w := newRecordWriter(out, lost, logr.Discard())
	const total = recordBacklog + 10
	for range total {
		w.write(outside.CallRecord{Event: "end", CallID: "a\n<b>"})
	}
	close(out.stall)
	w.close()
	const line = `{"version":1,"event":"end","time":"0001-01-01T00:00:00Z","router":"","callID":"a\n<b>"}` + "\n"
	whole, counted := strings.Count(out.String(), line), int(testutil.ToFloat64(lost))
	if !strings.HasPrefix(out.String(), line+`{"ver`+"\n"+line) || whole+counted != total || counted < 10 {
		t.Errorf("%d records are whole and %d count as lost, in %.300q", whole, counted, out.String())
	}
}
