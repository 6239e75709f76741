package vcscf

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/router/decision"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// resumeParameter carries the token with which a server in the path hands a call back.
const (
	resumeParameter = "resume"
	resumeLifetime  = time.Minute
)

// resumption is what that token says.
type resumption struct {
	ID      string   `json:"id"`
	Partner string   `json:"partner"`
	Server  string   `json:"server"`
	Left    []string `json:"left,omitempty"`
	Until   int64    `json:"until"`
}

func resumedKey(id string) string { return "vcscf:resumed:" + id }

// delegated returns the services that a request asks for and the agreement lists, each at most once.
func delegated(request *message.Message, agreement *snapshot.Agreement) (names []string) {
	for asked := range request.Values(ims.DelegatedService) {
		if request.Method == message.Invite && serviceNamed(asked, agreement) != nil && !slices.Contains(names, asked) {
			names = append(names, asked)
		}
	}
	return names
}

func serviceNamed(name string, agreement *snapshot.Agreement) *snapshot.MediaService {
	for i := range agreement.MediaServices {
		if agreement.MediaServices[i].Name == name {
			return &agreement.MediaServices[i]
		}
	}
	return nil
}

// serving follows a call while a media server has it.
type serving struct {
	proxy.Hook
	*looped
	service *snapshot.MediaService
	server  *snapshot.Peer
	branch  *proxy.Branch
	// id names the token of a server in the path.
	id       string
	deadline time.Duration
}

// runServices runs the next delegated service, or routes the call once there are none.
func (l *looped) runServices() {
	for len(l.services) > 0 {
		service := serviceNamed(l.services[0], l.agreement)
		l.services = l.services[1:]
		if service != nil && l.canRun(service) {
			(&serving{looped: l, service: service, server: l.call.Routing.Peer(service.Peer)}).start()
			return
		}
	}
	l.forward()
}

// canRun is false for playing to a caller who has not said where to send the sound.
func (l *looped) canRun(service *snapshot.MediaService) bool {
	return l.call.Routing.Peer(service.Peer) != nil && (service.Play == "" || ims.OfferIn(l.request).HasAudio())
}

func (s *serving) start() {
	call, request := s.call, s.request.Clone()
	host := s.server.Endpoints[0].HostPort()
	if s.service.Play != "" {
		request.URI = "sip:" + s.service.User + "@" + host + ";early=yes;play=" + strings.ReplaceAll(url.QueryEscape(s.service.Play), "+", "%20")
	} else {
		s.id = call.Host().NewID()
		back := resumption{s.id, s.agreement.Domain, s.server.Name, s.services, call.Host().Time().Add(resumeLifetime).Unix()}
		token := call.Host().Seal(resumeParameter, outside.Encode(back))
		request.Append(message.Route, "<sip:"+s.service.User+"@"+host+";lr>, <"+call.Host().URI(name)+";lr;"+resumeParameter+"="+token+">")
	}
	s.report(toMediaServer, reasonFor(s.service))
	call.AddHooks(s)
	s.branch = call.Forward(request, proxy.Target{Peers: []*snapshot.Peer{s.server}})
	if s.id == "" {
		s.branch.Intercept(s.answered, func() { s.goOn(nil) })
	}
	s.SetTimer(min(s.server.FailoverTimeout, s.service.Timeout))
	s.deadline = call.Now() + s.service.Timeout
}

func reasonFor(service *snapshot.MediaService) *decision.Reason {
	for _, reason := range mediaServices {
		if reason.Label() == service.User {
			return reason
		}
	}
	return decision.Undeclared(service.User)
}

func (s *serving) Responded(branch *proxy.Branch, response *message.Message) {
	switch {
	case branch != s.branch:
	case s.id == "" && response.Status >= 200:
		s.goOn(failureIn(response))
	case s.id != "" && (response.Status == 408 || response.Status/100 == 5):
		s.suspect()
	case s.id != "":
		s.Unhook()
	}
}

// failureIn returns nil for the 487 with which a server ends early media that it has played.
func failureIn(final *message.Message) *decision.Reason {
	if final.Status == 487 {
		return nil
	}
	return mediaServerFailed
}

// answered turns the answer of a server that follows RFC 4240 to the letter into early media.
func (s *serving) answered(answer *message.Message) {
	answer.Status, answer.Reason = 183, "Session Progress"
	answer.Remove("Require")
	answer.Set("P-Early-Media", "sendonly")
	s.call.Progress(answer)
}

func (s *serving) TimedOut() {
	switch left := s.deadline - s.call.Now(); {
	case left > 0 && !s.branch.IsSilent():
		s.SetTimer(left)
	case s.id == "":
		s.goOn(mediaServerFailed)
	default:
		s.suspect()
	}
}

// suspect goes on without a server in the path, unless it has handed the call back and so is not at fault.
func (s *serving) suspect() {
	s.Unhook()
	s.systems.Store.Apply(store.Change{Key: resumedKey(s.id)}, proxy.Await(s.call, func(resumed []store.Entry, _ error) {
		if len(resumed) == 0 {
			s.goOn(mediaServerFailed)
		}
	}))
}

func (s *serving) goOn(failure *decision.Reason) {
	if failure != nil {
		s.report(skippedService, failure)
	}
	s.branch.Abandon()
	s.Unhook()
	s.runServices()
}

// resume takes a call back from a server in its path. Its destination is checked again.
func (r *role) resume(call *proxy.Call) {
	content, _ := call.Host().Unseal(resumeParameter, call.Entry.Params.Get(resumeParameter))
	back, sealed := outside.Decode[resumption](content)
	l := &looped{role: r, call: call, agreement: call.Routing.AgreementForDomain(back.Partner), services: back.Left}
	if !sealed || call.Host().Time().Unix() > back.Until || l.agreement == nil || !slices.Contains(call.Senders, call.Routing.Peer(back.Server)) {
		l.refuse(forbid(badResumeToken, "Token Is Forged or Expired"))
		return
	}
	mark := store.Change{Key: resumedKey(back.ID), Put: []store.Entry{{Name: "resumed", TTL: 4 * resumeLifetime}}}
	r.systems.Store.Apply(mark, nil)
	l.request = call.Request.Clone()
	l.request.Remove(message.Route)
	l.locate(l.runServices)
}
