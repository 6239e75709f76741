package labcs

import (
	"encoding/json"
	"maps"
	"net/http"
	"strings"
	"sync"
)

// Provisioning is a network operator's provisioning system, as the Tandem operator expects to find one. It
// is safe for use from several goroutines.
type Provisioning struct {
	http.Handler

	mutex      sync.Mutex
	forwarding map[string]string
}

type forwarding struct {
	ForwardTo string `json:"forwardTo"`
}

// NewProvisioning returns a system in which nobody has forwarding.
func NewProvisioning() *Provisioning {
	const path = " /subscribers/{digits}/forwarding/not-reachable"
	routes := http.NewServeMux()
	p := &Provisioning{Handler: routes, forwarding: map[string]string{}}
	routes.HandleFunc(http.MethodGet+path, p.get)
	routes.HandleFunc(http.MethodPut+path, p.put)
	routes.HandleFunc(http.MethodDelete+path, p.delete)
	return p
}

// ForwardTo is for the field of that name in a Switch.
func (p *Provisioning) ForwardTo(number string) string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.forwarding[number]
}

// All returns the forwarding of each E.164 number that has any.
func (p *Provisioning) All() map[string]string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return maps.Clone(p.forwarding)
}

func subscriberOf(r *http.Request) string { return "+" + r.PathValue("digits") }

func (p *Provisioning) get(w http.ResponseWriter, r *http.Request) {
	to := p.ForwardTo(subscriberOf(r))
	if to == "" {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(forwarding{to}) // only the client could be told
}

func (p *Provisioning) put(w http.ResponseWriter, r *http.Request) {
	var wanted forwarding
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<10)).Decode(&wanted)
	if digits := strings.TrimPrefix(wanted.ForwardTo, "+"); err != nil || digits == "" || strings.Trim(digits, "0123456789") != "" {
		http.Error(w, `the body must be {"forwardTo": "<digits>"}`, http.StatusBadRequest)
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.forwarding[subscriberOf(r)] = wanted.ForwardTo
	w.WriteHeader(http.StatusNoContent)
}

func (p *Provisioning) delete(w http.ResponseWriter, r *http.Request) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	delete(p.forwarding, subscriberOf(r))
	w.WriteHeader(http.StatusNoContent)
}
