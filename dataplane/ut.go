package dataplane

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/ut"
)

// utServer is a router's HTTP listener for subscribers.
type utServer struct {
	http.Server
	stopped chan struct{}
}

func (r *Router) serveUt(options Options) error {
	if options.UtListen == "" {
		return nil
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", options.UtListen)
	if err != nil {
		return fmt.Errorf("serving --ut-listen: %w", err)
	}
	s := &utServer{stopped: make(chan struct{}), Server: http.Server{
		Handler: ut.NewHandler(r.current), ErrorLog: slog.NewLogLogger(logr.ToSlogHandler(options.Log), slog.LevelInfo),
		ReadHeaderTimeout: 5 * time.Second, ReadTimeout: 10 * time.Second, WriteTimeout: 20 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 16 << 10,
	}}
	go func() {
		defer close(s.stopped)
		if err := s.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			options.Log.Error(err, "Ut is no longer being served")
		}
	}()
	r.ut = s
	options.Log.Info("serving Ut", "address", listener.Addr().String(), "trustedProxies", r.routing.Router.UtProxies)
	return nil
}

// current needs no event: the systems are replaced only while the mutex is held.
func (r *Router) current() (*snapshot.Snapshot, store.Store) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.routing, r.systems.Store
}

func (s *utServer) stop() {
	if s != nil {
		_ = s.Close() // it can only repeat the listener's error
		<-s.stopped
	}
}
