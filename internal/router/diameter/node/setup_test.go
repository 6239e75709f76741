package node_test

import (
	"context"
	"errors"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/router/diameter/node"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
)

const (
	serverRealm, clientRealm = "servers.example", "clients.example"
	timeout                  = 4 * time.Second
)

// The tests' application borrows its numbers from Rx, so that tshark can name what it sees.
var (
	policy = diameter.Application{Name: "Policy", ID: 16777236, Vendor: diameter.Vendor3GPP, Stateful: true}

	media       = diameter.Vendor3GPP.Group(517, diameter.Mandatory)
	mediaNumber = diameter.Vendor3GPP.Number(518, diameter.Mandatory)
	class       = diameter.IETF.Text(25, diameter.Mandatory)
	cause       = diameter.IETF.Number(295, diameter.Mandatory)

	noMedia = diameter.Result{Code: 5061, Experimental: true}
)

const authorize diameter.Command = 265

// server keeps each session from its first request to its termination.
type server struct {
	identity diameter.Identity

	mutex sync.Mutex
	// sessions has each session's last request, and the connection that it came on.
	sessions map[string]arrival
	requests []*diameter.Message
	silent   bool
}

type arrival struct {
	conn    *diameter.Conn
	request *diameter.Message
}

func newServer(name string) *server {
	return &server{identity: diameter.Identity{Host: name + "." + serverRealm, Realm: serverRealm}, sessions: map[string]arrival{}}
}

func (s *server) serve(ctx context.Context, socket net.Conn) {
	defer socket.Close()
	application := policy.With(diameter.Handlers{authorize: s.authorize, diameter.SessionTermination: s.terminate})
	conn, err := diameter.Tandem(application).Accept(socket, s.identity, diameter.AdmitAny)
	if err != nil {
		return
	}
	_ = conn.Serve(ctx, time.Hour, func(request *diameter.Message) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.requests = append(s.requests, request)
		switch host := request.DestinationHost(); {
		case s.silent:
		case host != "" && host != s.identity.Host:
			conn.Answer(request, diameter.UnableToDeliver)
		default:
			conn.Dispatch(request)
		}
	})
}

// authorize gives a Class only in a session's first answer.
func (s *server) authorize(conn *diameter.Conn, request *diameter.Message) {
	if media.In(request.AVPs) == nil {
		conn.Answer(request, noMedia)
		return
	}
	_, known := s.sessions[request.SessionID()]
	s.sessions[request.SessionID()] = arrival{conn, request}
	if known {
		conn.Answer(request, diameter.Success)
		return
	}
	conn.Answer(request, diameter.Success, class.Of(serverState))
}

// serverState is not UTF-8, which JSON would spoil in a string.
const serverState = "\xff\x00"

func (s *server) terminate(conn *diameter.Conn, request *diameter.Message) {
	if _, known := s.sessions[request.SessionID()]; !known {
		conn.Answer(request, diameter.UnknownSessionID)
		return
	}
	delete(s.sessions, request.SessionID())
	conn.Answer(request, diameter.Success)
}

func (s *server) setSilent(silent bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.silent = silent
}

// received returns the requests since it was last called.
func (s *server) received() []*diameter.Message {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	requests := s.requests
	s.requests = nil
	return requests
}

// ask sends a request to the client that last spoke in a session.
func (s *server) ask(t *testing.T, id string, application diameter.Application, command diameter.Command) diameter.Result {
	t.Helper()
	s.mutex.Lock()
	last := s.sessions[id]
	s.mutex.Unlock()
	request := s.identity.RequestIn(diameter.Session{ID: id, Destination: last.request.Origin()}, application, command)
	result, err := await(func(done func(*diameter.Message, error)) { last.conn.Ask(request, timeout, done) })
	kubetest.Must(t, err)
	return result
}

func await(ask func(done func(*diameter.Message, error))) (result diameter.Result, err error) {
	finished := make(chan struct{})
	ask(func(answer *diameter.Message, failure error) {
		err = failure
		if err == nil {
			result = answer.Result()
		}
		close(finished)
	})
	<-finished
	return result, err
}

// replica is one process of the application's client.
type replica struct {
	*node.Node
	// store is shared between replicas, and has the ID of each session that they know.
	store *sync.Map
	// handled has the command of each request that came in a known session.
	handled chan diameter.Command
}

func startReplica(t *testing.T, name string, store *sync.Map, dial transport.Dial, addresses ...string) *replica {
	r := &replica{store: store, handled: make(chan diameter.Command, 10)}
	var err error
	r.Node, err = node.New(node.Config{
		Applications: []diameter.Application{policy.With(diameter.Handlers{diameter.ReAuth: r.handle, diameter.AbortSession: r.handle})},
		Addresses:    addresses, Realm: serverRealm, OriginHost: name + "." + clientRealm, OriginRealm: clientRealm,
		Timeout: timeout, WatchdogInterval: time.Minute, Dial: dial,
	}, logr.Discard())
	kubetest.Must(t, err)
	r.Start()
	t.Cleanup(r.Close)
	return r
}

func (r *replica) handle(conn *diameter.Conn, request *diameter.Message) {
	if _, known := r.store.Load(request.SessionID()); !known {
		conn.Answer(request, diameter.UnknownSessionID)
		return
	}
	r.handled <- request.Command
	conn.Answer(request, diameter.Success)
}

func (r *replica) ask(session *diameter.Session, avps diameter.AVPs) (diameter.Result, error) {
	r.store.Store(session.ID, true)
	return await(func(done func(*diameter.Message, error)) {
		r.AskIn(*session, policy, authorize, avps, func(next diameter.Session, answer *diameter.Message, err error) {
			*session = next
			done(answer, err)
		})
	})
}

func (r *replica) authorize(session *diameter.Session) (diameter.Result, error) {
	return r.ask(session, diameter.AVPs{media.Of(mediaNumber.Of(1))})
}

func (r *replica) terminate(session diameter.Session, why diameter.TerminationCause) (diameter.Result, error) {
	r.store.Delete(session.ID)
	return await(func(done func(*diameter.Message, error)) { r.Terminate(session, policy, why, done) })
}

// expect returns a check of a request's outcome.
func expect(t *testing.T, want diameter.Result) func(diameter.Result, error) {
	return func(got diameter.Result, err error) {
		t.Helper()
		if got != want || err != nil {
			t.Fatalf("got %s (%v), want %s", got, err, want)
		}
	}
}

// pipes connects to servers in memory by their identities, so that timers run on synctest's clock.
func pipes(servers ...*server) transport.Dial {
	return func(_ context.Context, _, address string) (net.Conn, error) {
		for _, s := range servers {
			if s.identity.Host == address {
				ours, theirs := net.Pipe()
				go s.serve(context.Background(), theirs)
				return ours, nil
			}
		}
		return nil, errors.New("connection refused")
	}
}
