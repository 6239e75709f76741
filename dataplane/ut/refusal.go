package ut

import (
	"fmt"
	"net/http"

	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

// condition is why XCAP refuses a change (RFC 4825 §11).
type condition string

const (
	notUTF8       condition = "not-utf-8"
	notWellFormed condition = "not-well-formed"
	notFragment   condition = "not-xml-frag"
	invalid       condition = "schema-validation-error"
	constraint    condition = "constraint-failure"
	noParent      condition = "no-parent"
	cannotInsert  condition = "cannot-insert"
)

// refusal is an error response. Only a conflict has a condition.
type refusal struct {
	status    int
	condition condition
	phrase    string
}

func refuse(status int, phrase string) *refusal { return &refusal{status: status, phrase: phrase} }

func conflict(why condition, phrase string) *refusal {
	return &refusal{http.StatusConflict, why, phrase}
}

func (r *refusal) write(w http.ResponseWriter) {
	if r.condition == "" {
		http.Error(w, r.phrase, r.status)
		return
	}
	w.Header().Set("Content-Type", "application/xcap-error+xml")
	w.WriteHeader(r.status)
	fmt.Fprintf(w, "%s<xcap-error xmlns=\"urn:ietf:params:xml:ns:xcap-error\"><%s phrase=\"%s\"/></xcap-error>\n", declaration, r.condition, xmltree.Escape(r.phrase))
}
