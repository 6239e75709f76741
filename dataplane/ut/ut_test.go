package ut_test

import (
	"encoding/xml"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/dataplane/ut"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	users = "/io.tandem-ims.domain-selection/users/"
	own   = users + "tel:+447700900101/index"
	voice = own + "/~~/domain-selection/voice"
	wait  = own + "/~~/domain-selection/timeout"
)

var network = siptest.Home("NeDS", "ut: {trustedProxies: [192.0.2.0/24]}") + siptest.Peer("scscf", "SCSCF", "10.0.0.10:5060") +
	siptest.Resource("SubscriberProfile", "all", `subscribers: [{number: "+447700900101", aliases: ["sip:alice@people.example"]},
		{number: "+447700900103", barred: true}]`) +
	siptest.Resource("DomainSelectionPolicy", "free", `match: {calledPrefixes: ["+4477009001"], services: [Voice]}, order: IMSThenCS,
		csRouting: {prefix: "996"}, subscriberChoices: {domainPreference: true, timeout: {min: 2s, max: 15s}}`) +
	siptest.Resource("DomainSelectionPolicy", "strict", "order: IMSOnly")

type fixture struct {
	*siptest.World
	t       *testing.T
	records store.Store
	source  string
}

func setUp(t *testing.T) *fixture {
	w := siptest.New(t, network)
	return &fixture{w, t, w.Store.Memory, "192.0.2.7:40000"}
}

func whole(elements string) string {
	return `<domain-selection xmlns="urn:tandem-ims:domain-selection:1">` + elements + "</domain-selection>"
}

// expect makes a request as the subscriber, unless a header says otherwise, and checks its status.
func (f *fixture) expect(status int, method, path, body string, headers ...string) *httptest.ResponseRecorder {
	f.t.Helper()
	request, answer := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	request.RemoteAddr = f.source
	request.Header.Set("X-3GPP-Asserted-Identity", `"sip:other@ims.home.example", "tel:+447700900101"`)
	request.Header.Set("Content-Type", "application/vnd.tandem.domain-selection+xml; charset=utf-8")
	if strings.Contains(path, "~~") {
		request.Header.Set("Content-Type", "application/xcap-el+xml")
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	ut.NewHandler(func() (*snapshot.Snapshot, store.Store) { return siptest.Compile(f.t, network), f.records }).ServeHTTP(answer, request)
	if answer.Code != status {
		f.t.Errorf("%s %s %.80q got %d, want %d: %s", method, path, body, answer.Code, status, answer.Body)
	}
	return answer
}

func (f *fixture) expectText(path, want string) {
	f.t.Helper()
	if got := strings.Join(strings.Fields(f.expect(200, http.MethodGet, path, "").Body.String()), " "); !strings.Contains(got, want) {
		f.t.Errorf("%s is %q, want %q", path, got, want)
	}
}

func TestWhatIsPutRoutesTheNextCall(t *testing.T) {
	f := setUp(t)
	f.expect(200, http.MethodPut, own, whole("<voice>CS</voice><timeout>2.5</timeout>"))
	scscf := f.Party("10.0.0.10:5060")
	scscf.Invite("tel:+447700900101")
	scscf.Reply(scscf.Expect("INVITE").Containing("INVITE sip:996447700900101"), 100)
	f.Wait(2500*time.Millisecond - 1)
	f.ExpectDecisions("neds try_cs preference")
	f.Wait(1)
	f.ExpectDecisions("neds try_ims timeout")
}

func TestDocumentsAndElementsCanBeReadChangedAndDeleted(t *testing.T) {
	f := setUp(t)
	f.expectText(own, `selection:1"> </domain-selection>`)
	f.expect(404, http.MethodGet, voice, "")
	f.expect(201, http.MethodPut, voice, "<voice>CS</voice>")
	f.expect(200, http.MethodPut, voice, "<voice> IMS </voice>")
	f.expect(201, http.MethodPut, wait, "<timeout>15</timeout>")
	f.expectText(voice, "<voice>IMS</voice>")
	f.expectText(users+"sip:alice@people.example/index", "<voice>IMS</voice> <timeout>15</timeout>")
	f.expect(200, http.MethodDelete, voice, "")
	f.expect(404, http.MethodDelete, voice, "")
	f.expectText(users+"sip%3A%2B447700900101%40ims.home.example/index", `:1"> <timeout>15</timeout> </`)
	f.expect(200, http.MethodPut, own+"/~~/domain-selection", "<domain-selection><voice>CS</voice></domain-selection>")
	f.expectText(own, `:1"> <voice>CS</voice> </`)
	f.expect(200, http.MethodDelete, own, "")
	if f.Store.Len() != 0 {
		t.Error("a deleted document is still stored")
	}
	f.expectText("/xcap-caps/global/index", "<auid>io.tandem-ims.domain-selection</auid>")
	f.expect(405, http.MethodPost, own, "")
	f.expect(404, http.MethodGet, own+"/~~/domain-selection/colour", "")
}

func TestEntityTagsGuardAgainstLostChanges(t *testing.T) {
	f := setUp(t)
	old := f.expect(200, http.MethodGet, own, "").Header().Get("ETag")
	current := f.expect(201, http.MethodPut, wait, "<timeout>4.50</timeout>", "If-Match: "+old).Header().Get("ETag")
	f.expect(412, http.MethodPut, voice, "<voice>CS</voice>", "If-Match: "+old)
	f.expect(412, http.MethodPut, own, whole(""), "If-None-Match: *")
	f.expect(304, http.MethodGet, own, "", "If-None-Match: "+current)
	f.expect(200, http.MethodGet, own, "", "If-None-Match: "+old)
}

func TestOnlyTheOwnerIsServedAndOnlyThroughAProxy(t *testing.T) {
	f := setUp(t)
	for _, method := range []string{http.MethodGet, http.MethodPut, http.MethodDelete} {
		f.expect(403, method, users+"tel:+447700900102/index", whole("<voice>CS</voice>"))
		f.expect(403, method, users+"sip:other@ims.home.example/index", whole("<voice>CS</voice>"))
		for _, identity := range []string{"", `"sip:+447700900101@elsewhere.example"`} {
			f.expect(403, method, own, whole("<voice>CS</voice>"), "X-3GPP-Asserted-Identity: "+identity)
		}
	}
	f.expect(403, http.MethodGet, users+"tel:+447700900103/index", "", "X-3GPP-Asserted-Identity: tel:+447700900103")
	f.expect(404, http.MethodGet, users+"tel:+15550100/index", "", "X-3GPP-Asserted-Identity: tel:+15550100")
	f.source = "198.51.100.1:40000"
	f.expect(403, http.MethodPut, own, whole("<voice>CS</voice>"), "X-Forwarded-For: 192.0.2.7")
	if f.Store.Len() != 0 {
		t.Error("a refused request has stored something")
	}
}

func TestBadDocumentsGetTheRightXCAPError(t *testing.T) {
	const strict = users + "tel:+447700900201/index"
	f := setUp(t)
	for _, c := range []struct{ path, body, want string }{
		{own, whole("<timeout>1.999</timeout>"), "constraint-failure"},
		{wait, "<timeout>15.001</timeout>", "constraint-failure"},
		{own, whole("<video>CS</video>"), "constraint-failure"},
		{strict, whole("<voice>CS</voice>"), "constraint-failure"},
		{strict, whole("<timeout>5</timeout>"), "constraint-failure"},
		{own, `<!DOCTYPE d [<!ENTITY a "CS"><!ENTITY b "&a;&a;">]>` + whole("<voice>&b;</voice>"), "constraint-failure"},
		{own, whole("<voice>&a;</voice>"), "not-well-formed"},
		{own, whole("<voice>CS"), "not-well-formed"},
		{own, whole("") + whole(""), "not-well-formed"},
		{own, "", "not-well-formed"},
		{own, `<a></b"<>`, "not-well-formed"},
		{voice, "CS", "not-xml-frag"},
		{own, whole("<voice>\xff</voice>"), "not-utf-8"},
		{own, `<?xml version="1.0" encoding="ISO-8859-1"?>` + whole(""), "not-utf-8"},
		{own, whole("<voice>PSTN</voice>"), "schema-validation-error"},
		{own, whole("<voice>CS</voice><voice>CS</voice>"), "schema-validation-error"},
		{own, whole(`<voice on="1">CS</voice>`), "schema-validation-error"},
		{own, whole("<voice><voice>CS</voice></voice>"), "schema-validation-error"},
		{own, whole("<timeout>0.0</timeout>"), "schema-validation-error"},
		{own, whole("<timeout>-4</timeout>"), "schema-validation-error"},
		{own, "<domain-selection/>", "schema-validation-error"},
		{own + "/~~/domain-selection/colour", "<colour/>", "schema-validation-error"},
		{voice, "<video>CS</video>", "cannot-insert"},
		{own + "/~~/simservs/voice", "<voice>CS</voice>", "no-parent"},
	} {
		answer := f.expect(409, http.MethodPut, c.path, c.body, "X-3GPP-Asserted-Identity: tel:+447700900101, tel:+447700900201")
		var report struct {
			XMLName   xml.Name                   `xml:"urn:ietf:params:xml:ns:xcap-error xcap-error"`
			Condition struct{ XMLName xml.Name } `xml:",any"`
		}
		err := xml.Unmarshal(answer.Body.Bytes(), &report)
		if err != nil || report.Condition.XMLName.Local != c.want || answer.Header().Get("Content-Type") != "application/xcap-error+xml" {
			t.Errorf("%q got %s (%v), want %s", c.body, answer.Body, err, c.want)
		}
	}
	f.expect(413, http.MethodPut, own, whole(strings.Repeat(" ", 8<<10)))
	f.expect(415, http.MethodPut, own, whole("<voice>CS</voice>"), "Content-Type: text/plain")
	if f.Store.Len() != 0 {
		t.Error("a refused document has been stored")
	}
}

type readOnly struct{ store.Store }

func (s readOnly) Apply(change store.Change, done func([]store.Entry, error)) {
	if len(change.Put) > 0 {
		done(nil, errors.New("no room"))
		return
	}
	s.Store.Apply(change, done)
}

func TestAChangeThatWasNotStoredIsNotConfirmed(t *testing.T) {
	f := setUp(t)
	f.records = readOnly{f.records}
	f.expect(503, http.MethodPut, voice, "<voice>CS</voice>")
}
