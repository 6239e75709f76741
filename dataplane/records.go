package dataplane

import (
	"encoding/json"
	"io"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tandem-ims/tandem/dataplane/outside"
)

const (
	// recordFormat is the version of a call record's line. Fields may be added within one.
	recordFormat = 1
	// recordBacklog rides out some seconds of a stalled disk or pipe.
	recordBacklog = 65536
)

// recordWriter writes call records as JSON lines, and never makes a call wait.
type recordWriter struct {
	queue chan outside.CallRecord
	done  chan struct{}
	lost  prometheus.Counter
}

func newRecordWriter(out io.Writer, lost prometheus.Counter, log logr.Logger) *recordWriter {
	w := &recordWriter{make(chan outside.CallRecord, recordBacklog), make(chan struct{}), lost}
	go func() {
		defer close(w.done)
		failing := false
		for record := range w.queue {
			line, _ := json.Marshal(struct {
				Version int `json:"version"`
				outside.CallRecord
			}{recordFormat, record})
			_, err := out.Write(append(line, '\n'))
			if err != nil {
				if lost.Inc(); !failing {
					log.Error(err, "call records are being lost")
				}
			}
			failing = err != nil
		}
	}()
	return w
}

func (w *recordWriter) write(record outside.CallRecord) {
	select {
	case w.queue <- record:
	default:
		w.lost.Inc()
	}
}

// close writes what is waiting. Nothing may be written after it.
func (w *recordWriter) close() {
	close(w.queue)
	<-w.done
}
