// Package ut lets subscribers read and change how they are reached. It is an XCAP server (RFC 4825) behind an
// authentication proxy, as 3GPP TS 24.623 has it.
package ut

import (
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/tandem-ims/tandem/dataplane/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
)

const (
	application = "io.tandem-ims.domain-selection"
	// maxBody is many times the largest document that makes sense.
	maxBody = 8 << 10

	documentType = "application/vnd.tandem.domain-selection+xml"
	elementType  = "application/xcap-el+xml"
)

const capabilities = declaration + `<xcap-caps xmlns="urn:ietf:params:xml:ns:xcap-caps">
  <auids><auid>xcap-caps</auid><auid>` + application + `</auid></auids>
  <namespaces><namespace>urn:ietf:params:xml:ns:xcap-caps</namespace><namespace>` + namespace + `</namespace></namespaces>
</xcap-caps>
`

// Current returns the snapshot and the store that the router is using.
type Current func() (*snapshot.Snapshot, store.Store)

// NewHandler returns the server, with its XCAP root at "/".
func NewHandler(current Current) http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /xcap-caps/global/index", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/xcap-caps+xml")
		_, _ = io.WriteString(w, capabilities)
	})
	serve := func(w http.ResponseWriter, r *http.Request) {
		x := exchange{w: w, r: r}
		x.routing, x.records = current()
		if refused := x.serve(); refused != nil {
			refused.write(w)
		}
	}
	for _, method := range [...]string{http.MethodGet, http.MethodPut, http.MethodDelete} {
		routes.HandleFunc(method+" /"+application+"/users/{user}/index", serve)
		routes.HandleFunc(method+" /"+application+"/users/{user}/index/~~/{selector...}", serve)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if routing, _ := current(); isFromProxy(r, routing) {
			routes.ServeHTTP(w, r)
		} else {
			http.Error(w, "only a trusted authentication proxy may use Ut", http.StatusForbidden)
		}
	})
}

// exchange is one request for a subscriber's document.
type exchange struct {
	w       http.ResponseWriter
	r       *http.Request
	routing *snapshot.Snapshot
	records store.Store

	number string
	// element is the name of the one that is selected, or "" for the whole document.
	element string
	stored  document
}

var storeIsDown = refuse(http.StatusServiceUnavailable, "the state store cannot be reached")

func (x *exchange) serve() (refused *refusal) {
	x.number, refused = owner(x.r, x.routing)
	if refused != nil {
		return refused
	}
	x.element, refused = selected(x.r)
	if refused != nil {
		return refused
	}
	choices, err := reach.ReadChoices(x.records, x.number)
	if err != nil {
		return storeIsDown
	}
	x.stored = documentOf(choices)
	switch {
	case x.r.Method != http.MethodPut && !x.exists():
		return refuse(http.StatusNotFound, "the document has no such element")
	case x.r.Header.Get("If-Match") != "" && !x.matches("If-Match"):
		return refuse(http.StatusPreconditionFailed, "the document has changed")
	case x.r.Method == http.MethodGet || x.r.Method == http.MethodHead:
		x.get()
		return nil
	case x.matches("If-None-Match"):
		return refuse(http.StatusPreconditionFailed, "the document exists")
	case x.r.Method == http.MethodPut:
		return x.put()
	default:
		return x.save(x.stored.with(x.element, nil), http.StatusOK)
	}
}

// selected reads a node selector. Elements are selected by name, since none repeats or has attributes.
func selected(r *http.Request) (element string, refused *refusal) {
	selector := r.PathValue("selector")
	if selector == "" || selector == root {
		return selector, nil
	}
	switch name, inRoot := strings.CutPrefix(selector, root+"/"); {
	case inRoot && isSetting(name):
		return name, nil
	case r.Method != http.MethodPut:
		return "", refuse(http.StatusNotFound, "the document has no such node")
	case inRoot:
		return "", conflict(invalid, "only voice, video and timeout can be set")
	default:
		return "", conflict(noParent, "the document's root is "+root)
	}
}

func (x *exchange) exists() bool {
	_, present := x.stored[x.element]
	return present || !isSetting(x.element)
}

// matches reports whether a header lists the document's entity tag, which its elements share.
func (x *exchange) matches(header string) bool {
	for listed := range strings.SplitSeq(strings.Join(x.r.Header.Values(header), ","), ",") {
		listed = strings.TrimSpace(listed)
		if listed == "*" || listed == x.stored.tag() {
			return true
		}
	}
	return false
}

func (x *exchange) contentType() string {
	if x.element == "" {
		return documentType
	}
	return elementType
}

func (x *exchange) get() {
	x.w.Header().Set("ETag", x.stored.tag())
	x.w.Header().Set("Cache-Control", "no-cache")
	if x.matches("If-None-Match") {
		x.w.WriteHeader(http.StatusNotModified)
		return
	}
	x.w.Header().Set("Content-Type", x.contentType())
	_, _ = io.WriteString(x.w, x.stored.text(x.element))
}

func (x *exchange) put() *refusal {
	if given, _, _ := mime.ParseMediaType(x.r.Header.Get("Content-Type")); given != x.contentType() {
		return refuse(http.StatusUnsupportedMediaType, "the Content-Type must be "+x.contentType())
	}
	body, err := io.ReadAll(http.MaxBytesReader(x.w, x.r.Body, maxBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return refuse(http.StatusRequestEntityTooLarge, fmt.Sprintf("the body may have at most %d bytes", maxBody))
	} else if err != nil {
		return refuse(http.StatusBadRequest, "the body was cut short")
	}
	given, refused := parse(body, x.element)
	if refused != nil {
		return refused
	}
	// Only what is being put is checked, so that a policy which has since narrowed blocks no other change.
	if refused := checkAgainstPolicy(given.choices(), x.number, x.routing); refused != nil {
		return refused
	}
	if x.exists() {
		return x.save(x.stored.with(x.element, given), http.StatusOK)
	}
	return x.save(x.stored.with(x.element, given), http.StatusCreated)
}

func (x *exchange) save(changed document, status int) *refusal {
	choices := changed.choices()
	if reach.WriteChoices(x.records, x.number, choices) != nil {
		return storeIsDown
	}
	x.w.Header().Set("ETag", documentOf(choices).tag())
	x.w.WriteHeader(status)
	return nil
}
