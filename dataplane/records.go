package dataplane

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"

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
	queue chan *recordLine
	done  chan struct{}
	lost  prometheus.Counter
}

type recordLine struct {
	Version int `json:"version"`
	outside.CallRecord
}

func newRecordWriter(out io.Writer, lost prometheus.Counter, log logr.Logger) *recordWriter {
	w := &recordWriter{make(chan *recordLine, recordBacklog), make(chan struct{}), lost}
	go w.run(out, log)
	return w
}

// run gives each line one write, so that processes can share a file or a pipe.
func (w *recordWriter) run(out io.Writer, log logr.Logger) {
	defer close(w.done)
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	failing, torn := false, false
	for record := range w.queue {
		// What a full disk has left of one line must not spoil the next.
		line.Reset()
		if torn {
			line.WriteByte('\n')
		}
		_ = encoder.Encode(record) // it is plain data
		written, err := out.Write(line.Bytes())
		if err != nil {
			w.lost.Inc()
			if !failing {
				log.Error(err, "call records are being lost")
			}
		}
		failing, torn = err != nil, err != nil && (torn || written > 0)
	}
}

func (w *recordWriter) write(record outside.CallRecord) {
	// Each of these would keep all of a message's headers in memory while it waits.
	for _, text := range [...]*string{&record.CallID, &record.ICID, &record.Calling, &record.Called, &record.TerminatingIOI} {
		*text = strings.Clone(*text)
	}
	select {
	case w.queue <- &recordLine{recordFormat, record}:
	default:
		w.lost.Inc()
	}
}

// close writes what is waiting. Nothing may be written after it.
func (w *recordWriter) close() {
	close(w.queue)
	<-w.done
}
