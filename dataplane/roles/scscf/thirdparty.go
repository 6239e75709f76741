package scscf

import (
	"bytes"
	"encoding/xml"
	"mime/multipart"
	"net/textproto"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/dataplane/ifc"
	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// registerWithServers sends a third-party REGISTER to each server whose criterion matches (3GPP TS 24.229 §5.4.1.7).
func (t task) registerWithServers(u *user, event regEvent) {
	facts := ifc.Facts{Request: event.request, Case: snapshot.OriginatingRegistered, Registered: true, Registration: event.kind}
	if event.request == nil {
		facts.Request = t.thirdPartyRegister(u, "sip:"+t.routing.Network.Domain, event)
	}
	for i := range u.criteria {
		criterion := &u.criteria[i]
		if !t.matcher.Matches(criterion, facts) {
			continue
		}
		route, target := t.reach(criterion.Server)
		request := t.thirdPartyRegister(u, serverURI(route, target), event)
		attach(request, criterion, event)
		target.Announce = false
		t.host.Originate(name, request, target, func(response *message.Message) {
			if criterion.Terminate && isServerFailure(response) && u.isRegistered() {
				t.host.Log().Info("ended a registration that its application server did not take", "user", ims.Masked(u.public))
				ended := u.bindings
				u.bindings = nil
				t.end(u, regEvent{ended: ended, ending: "deactivated"}, hss.AdministrativeDeregistration, func(error) {})
			}
		})
	}
}

func serverURI(route string, target proxy.Target) string {
	if len(target.Peers) == 0 || len(target.Peers[0].Endpoints) == 0 {
		return route
	}
	return "sip:" + target.Peers[0].Endpoints[0].HostPort()
}

func (t task) thirdPartyRegister(u *user, server string, event regEvent) *message.Message {
	self, user := "<"+t.host.URI(name)+">", u.public
	if len(u.identities) > 0 {
		user = u.identities[0]
	}
	request := message.NewRequest(message.Register, server, self+";tag="+t.host.NewID(), "<"+user+">", t.host.NewID(), 1)
	request.Append(message.Contact, self)
	request.Append(message.Expires, ims.Seconds(u.longest(t.host.Time())))
	for _, header := range [...]string{ims.AccessNetworkInfo, ims.VisitedNetworkID, ims.ChargingVector} {
		if event.request != nil && event.request.Has(header) {
			request.Append(header, event.request.Get(header))
		}
	}
	return request
}

type bodyPart struct {
	contentType string
	content     []byte
}

// attach adds the bodies that a criterion asks for.
func attach(request *message.Message, criterion *snapshot.Criterion, event regEvent) {
	var parts []bodyPart
	if criterion.ServiceInfo != "" {
		info := bytes.NewBufferString(`<ims-3gpp version="1"><service-info>`)
		_ = xml.EscapeText(info, []byte(criterion.ServiceInfo)) // a buffer takes everything
		parts = append(parts, bodyPart{ims.IMSBody, append(info.Bytes(), "</service-info></ims-3gpp>"...)})
	}
	if criterion.IncludeRegisterRequest && event.request != nil {
		// The digest would let the server guess the password at its leisure.
		included := event.request.Clone()
		included.RemoveAuthParams(message.Authorization, "response")
		parts = append(parts, bodyPart{"message/sip", included.AppendTo(nil)})
	}
	if criterion.IncludeRegisterResponse && event.response != nil {
		parts = append(parts, bodyPart{"message/sip", event.response.AppendTo(nil)})
	}
	if len(parts) > 1 {
		parts = []bodyPart{mixed(parts)}
	}
	for _, part := range parts {
		request.Append(message.ContentType, part.contentType)
		request.Body = part.content
	}
}

func mixed(parts []bodyPart) bodyPart {
	var body bytes.Buffer
	writer := multipart.NewWriter(&body)
	for _, part := range parts {
		_, _ = writer.CreatePart(textproto.MIMEHeader{message.ContentType: {part.contentType}})
		body.Write(part.content)
	}
	_ = writer.Close()
	return bodyPart{"multipart/mixed;boundary=" + writer.Boundary(), body.Bytes()}
}
