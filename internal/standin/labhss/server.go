package labhss

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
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
	spare := context.AfterFunc(ctx, func() { socket.Close() })
	conn, err := diameter.Accept(socket, h.node())
	spare()
	if err != nil {
		return
	}
	_ = conn.Serve(ctx, watchdog, func(request *diameter.Message) {
		if delay, silent := h.behaviour(); !silent {
			result, avps := h.answer(request, remote{h.node(), request.Origin(), conn})
			h.after(delay, func() { conn.Answer(request, result, avps...) })
		}
	})
}

func (h *HSS) node() diameter.Node { return diameter.Node{Host: "hss." + h.realm, Realm: h.realm} }

// remote is an S-CSCF at the end of a connection, or behind an agent that is.
type remote struct {
	self, node diameter.Node
	conn       *diameter.Conn
}

func (r remote) deregister(request hss.Deregistration, done func(error)) {
	avps := diameter.AVPs{
		diameter.UserName.Of(request.Private[0]), diameter.DeregistrationReason.Of(diameter.ReasonCode.Of(uint32(request.Reason))),
	}
	for _, public := range request.Public {
		avps = append(avps, diameter.PublicIdentity.Of(public))
	}
	r.ask(diameter.RegistrationTermination, done, avps)
}

func (r remote) update(private, profile string, done func(error)) {
	r.ask(diameter.PushProfile, done, diameter.AVPs{diameter.UserName.Of(private), diameter.CxUserData.Of(profile)})
}

func (r remote) ask(command diameter.Command, done func(error), avps diameter.AVPs) {
	request := r.self.Request(diameter.Cx, command, r.node.Realm, append(avps, diameter.DestinationHost.Of(r.node.Host))...)
	r.conn.Ask(request, pushTimeout, func(answer *diameter.Message, err error) {
		if err == nil {
			err = errorOf(answer.Result())
		}
		done(err)
	})
}
