package labhss

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

const (
	watchdog    = 30 * time.Second
	pushTimeout = 5 * time.Second
)

// Server serves an HSS over Diameter, as hss.<realm>. It takes any peer, so it is for labs only.
type Server struct {
	listener net.Listener
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// Listen starts a server on a TCP address. One HSS can have several.
func (h *HSS) Listen(address string) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot start the lab's HSS: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{listener: listener, stop: stop}
	s.running.Go(func() {
		for socket, err := listener.Accept(); err == nil; socket, err = listener.Accept() {
			s.running.Go(func() { h.ServeConn(ctx, socket) })
		}
	})
	return s, nil
}

// Address returns the host and port that the server listens on.
func (s *Server) Address() string { return s.listener.Addr().String() }

// Close disconnects the peers and stops the server.
func (s *Server) Close() {
	s.listener.Close()
	s.stop()
	s.running.Wait()
}

// ServeConn serves one peer until it leaves or the context ends.
func (h *HSS) ServeConn(ctx context.Context, socket net.Conn) {
	defer socket.Close()
	if h.imitation != nil {
		h.serveAsImitation(ctx, socket)
		return
	}
	keepOpen := context.AfterFunc(ctx, func() { socket.Close() })
	conn, err := h.capabilities().Accept(socket, diameter.Identity{Host: "hss." + h.realm, Realm: h.realm}, diameter.AdmitAny)
	keepOpen()
	if err != nil {
		return
	}
	_ = conn.Serve(ctx, watchdog, func(request *diameter.Message) {
		if _, silent := h.behaviour(); !silent {
			conn.Dispatch(request)
		}
	})
}

func (h *HSS) capabilities() diameter.Capabilities {
	return diameter.Tandem(
		cx.Application.With(diameter.Handlers{
			cx.UserAuthorization: h.handler(h.answerUAR),
			cx.LocationInfo:      h.handler(h.answerLIR),
			cx.MultimediaAuth:    h.handler(h.answerMAR),
			cx.ServerAssignment:  h.handler(h.answerSAR),
		}),
		sh.Application.With(diameter.Handlers{sh.UserDataCommand: h.handler(h.answerUDR)}),
	)
}

// handler carries a request out at once, and answers after the HSS's delay.
func (h *HSS) handler(answer func(diameter.AVPs, client) (diameter.Result, diameter.AVPs)) diameter.Handler {
	return func(conn *diameter.Conn, request *diameter.Message) {
		delay, _ := h.behaviour()
		result, avps := answer(request.AVPs, remote{request.Origin(), conn})
		h.after(delay, func() { conn.Answer(request, result, avps...) })
	}
}

// remote is an S-CSCF at the end of a connection, or behind an agent that is.
type remote struct {
	node diameter.Identity
	conn *diameter.Conn
}

func (r remote) deregister(request hss.Deregistration, done func(error)) {
	avps := diameter.AVPs{
		diameter.UserName.Of(request.Private[0]), cx.DeregistrationReason.Of(cx.ReasonCode.Of(uint32(request.Reason))),
	}
	for _, public := range request.Public {
		avps = append(avps, cx.PublicIdentity.Of(public))
	}
	r.ask(cx.RegistrationTermination, done, avps)
}

func (r remote) update(private, profile string, done func(error)) {
	r.ask(cx.PushProfile, done, diameter.AVPs{diameter.UserName.Of(private), cx.UserData.Of(profile)})
}

func (r remote) ask(command diameter.Command, done func(error), avps diameter.AVPs) {
	request := r.conn.Self.Request(cx.Application, command, r.node.Realm, append(avps, diameter.DestinationHost.Of(r.node.Host))...)
	r.conn.Ask(request, pushTimeout, func(answer *diameter.Message, err error) {
		if err == nil {
			err = errorOf(answer.Result())
		}
		done(err)
	})
}
