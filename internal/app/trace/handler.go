package trace

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/internal/router/monitor"
)

const (
	// Path is where a process's admin port serves traces.
	Path = "/trace"
	// pulse is how often a trace's right is checked again, and an idle stream gets an empty line.
	pulse          = 10 * time.Second
	maxRequestSize = 4096
)

// Handler streams the events of a number as JSON lines, for as long as its gate allows.
type Handler struct {
	Gate  Gate
	Start func(number string) (*monitor.Trace, error)
	Log   logr.Logger
}

func (h Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	request, err := readRequest(w, r)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	until, err := h.Gate(r.Context(), request, false)
	var trace *monitor.Trace
	if err == nil {
		trace, err = h.Start(request.Number)
	}
	switch {
	case errors.Is(err, ErrDenied):
		http.Error(w, err.Error(), http.StatusForbidden)
	case err != nil:
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	default:
		defer trace.Close()
		h.Log.Info("A trace has begun", "remote", r.RemoteAddr)
		defer h.Log.Info("A trace has ended", "remote", r.RemoteAddr)
		ctx, stop := context.WithCancel(r.Context())
		defer stop()
		go func() {
			defer stop()
			h.whileAllowed(ctx, request, until)
		}()
		stream(ctx, w, trace)
	}
}

func readRequest(w http.ResponseWriter, r *http.Request) (request Request, err error) {
	// Neither fails on a real connection. A deadline that stayed would end the stream.
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(requestTimeout))
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestSize))
	if err != nil {
		return request, err
	}
	_ = control.SetReadDeadline(time.Time{})
	if json.Unmarshal(body, &request) != nil || request.Format != requestFormat {
		return request, fmt.Errorf("this router reads trace requests of format %d: use a tandem of its own release", requestFormat)
	}
	request.Number, err = monitor.ParseNumber(request.Number)
	return request, err
}

// whileAllowed lets a trace outlast a gate that cannot tell, until the time that it last gave.
func (h Handler) whileAllowed(ctx context.Context, request Request, until time.Time) {
	for time.Now().Before(until) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(min(pulse, time.Until(until))):
		}
		if extended, err := h.Gate(ctx, request, true); err == nil {
			until = extended
		} else if errors.Is(err, ErrDenied) {
			return
		}
	}
}

func stream(ctx context.Context, w http.ResponseWriter, trace *monitor.Trace) {
	w.Header().Set("Content-Type", "application/jsonl")
	w.Header().Set("Cache-Control", "no-store")
	control, encoder, idle := http.NewResponseController(w), json.NewEncoder(w), time.NewTicker(pulse)
	defer idle.Stop()
	// A failed write shows in the next flush.
	for control.Flush() == nil {
		select {
		case <-ctx.Done():
			return
		case <-idle.C:
			_ = control.SetWriteDeadline(time.Now().Add(3 * pulse))
			_, _ = io.WriteString(w, "\n")
		case event := <-trace.Events():
			_ = control.SetWriteDeadline(time.Now().Add(3 * pulse))
			_ = encoder.Encode(event)
		}
		if len(trace.Events()) > 0 {
			continue
		}
		if lost, some := trace.TakeLost(); some {
			_ = encoder.Encode(lost)
		}
	}
}
