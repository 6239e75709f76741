package serve

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tandem-ims/tandem/internal/app/trace"
)

type admin struct {
	listener net.Listener
	registry *prometheus.Registry
	process  *process
}

func listenAdmin(ctx context.Context, p *process) (*admin, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", p.Admin)
	if err != nil {
		return nil, fmt.Errorf("serving --admin: %w", err)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "tandem_snapshot_rejected", Help: "1 while the newest configuration could not be loaded, so that an older one is in force or none.",
		}, func() float64 {
			if p.Vitals.Rejected() {
				return 1
			}
			return 0
		}))
	return &admin{listener, registry, p}, nil
}

// address is where others can reach the listener.
func (a *admin) address() string {
	host, port, _ := net.SplitHostPort(a.listener.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		host, _ = os.Hostname() // with none, only this machine will find it
	}
	return net.JoinHostPort(host, port)
}

func (a *admin) serve(ctx context.Context) error {
	p, routes := a.process, http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(a.registry, promhttp.HandlerOpts{}))
	routes.Handle("POST "+trace.Path, trace.Handler{Gate: p.Tracers, Start: p.trace, Log: p.Dataplane.Log})
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := p.readiness(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 5 * time.Second, IdleTimeout: 2 * time.Minute}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(a.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
