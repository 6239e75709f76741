package trace

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	coreclient "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	number  = "+447700900101"
	token   = "0123456789abcdef"
	granted = `{"format": 1, "number": "` + number + `", "token": "` + token + `"}`
)

// grants stands in for the API server where time must be fake. The end-to-end tests use a real one.
type grants struct {
	coreclient.ConfigMapInterface
	mutex   sync.Mutex
	renewed time.Time
	err     error
	reads   int
}

func (g *grants) Get(context.Context, string, metav1.GetOptions) (*corev1.ConfigMap, error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.reads++
	if g.renewed.IsZero() {
		return &corev1.ConfigMap{}, g.err
	}
	return &corev1.ConfigMap{Data: map[string]string{delivery.GrantKey(token, number): delivery.Grant(g.renewed)}}, g.err
}

func (g *grants) change(edit func(*grants)) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	edit(g)
}

type exchange struct {
	*httptest.ResponseRecorder
	mutex   *sync.Mutex
	monitor *monitor.Monitor
	done    chan struct{}
}

func (e exchange) Write(data []byte) (int, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return e.Body.Write(data)
}

func (e exchange) WriteString(text string) (int, error) { return e.Write([]byte(text)) }

// take returns what has been written since it was last called.
func (e exchange) take() string {
	synctest.Wait()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	defer e.Body.Reset()
	return e.Body.String()
}

func ask(t *testing.T, gate Gate, body string) exchange {
	e := exchange{httptest.NewRecorder(), new(sync.Mutex), monitor.New(nil, nil, time.Now), make(chan struct{})}
	go func() {
		defer close(e.done)
		Handler{Gate: gate, Start: e.monitor.Trace}.ServeHTTP(e, httptest.NewRequestWithContext(t.Context(), http.MethodPost, Path, strings.NewReader(body)))
	}()
	synctest.Wait()
	return e
}

// hears reports whether the trace shows a call that is placed now.
func (e exchange) hears() bool {
	e.take()
	e.monitor.TurnedAway(&message.Message{Method: message.Invite, URI: "tel:" + number}, &snapshot.Snapshot{}, netip.AddrPort{}, proxy.Loop)
	return strings.Contains(e.take(), number)
}

func TestOnlyAFreshGrantForThatNumberAndTokenIsServed(t *testing.T) {
	for name, c := range map[string]struct {
		body   string
		age    time.Duration
		status int
	}{
		"granted":        {granted, time.Minute, http.StatusOK},
		"other number":   {strings.Replace(granted, "101", "102", 1), 0, http.StatusForbidden},
		"other token":    {strings.Replace(granted, "abc", "xyz", 1), 0, http.StatusForbidden},
		"the stored key": {strings.Replace(granted, token, delivery.GrantKey(token, number), 1), 0, http.StatusForbidden},
		"expired":        {granted, delivery.GrantLife, http.StatusForbidden},
		"postdated":      {granted, -time.Hour, http.StatusForbidden},
		"newer format":   {strings.Replace(granted, "1,", "2,", 1), 0, http.StatusBadRequest},
		"no number":      {`{"format": 1}`, 0, http.StatusBadRequest},
		"too long":       {granted + strings.Repeat(" ", maxRequestSize), 0, http.StatusBadRequest},
	} {
		synctest.Test(t, func(t *testing.T) {
			e := ask(t, Grants(&grants{renewed: time.Now().Add(-c.age)}), c.body)
			if e.Code != c.status || e.hears() != (c.status == http.StatusOK) {
				t.Errorf("%s: got %d %s", name, e.Code, e.Body)
			}
		})
	}
}

func TestATraceLastsAsLongAsItsGrant(t *testing.T) {
	for name, c := range map[string]struct {
		then  func(*grants)
		lasts time.Duration
	}{
		"withdrawn":        {func(g *grants) { g.renewed = time.Time{} }, pulse},
		"no more renewals": {func(*grants) {}, delivery.GrantLife},
		"no API server":    {func(g *grants) { g.err = errors.New("refused") }, delivery.GrantLife},
	} {
		synctest.Test(t, func(t *testing.T) {
			stored := &grants{renewed: time.Now()}
			e := ask(t, Grants(stored), granted)
			for range 30 {
				stored.change(func(g *grants) { g.renewed = time.Now().Add(pulse) })
				time.Sleep(pulse)
				if !e.hears() {
					t.Fatalf("%s: a renewed trace has ended", name)
				}
			}
			changed := time.Now()
			stored.change(c.then)
			time.Sleep(time.Second)
			<-e.done
			if time.Since(changed) != c.lasts || e.hears() {
				t.Errorf("%s: the trace went on for %v", name, time.Since(changed))
			}
		})
	}
}

func TestStrangersCannotMakeARouterFloodTheAPIServer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stored := &grants{}
		gate := Grants(stored)
		for range 100 {
			ask(t, gate, granted)
		}
		stored.renewed = time.Now()
		if _, err := gate(t.Context(), Request{Number: number, Token: token}, true); stored.reads != 21 || err != nil {
			t.Errorf("there were %d reads, and a trace in progress got %v", stored.reads, err)
		}
	})
}

func TestATokenFileIsReadEachTime(t *testing.T) {
	name := filepath.Join(t.TempDir(), "token")
	for content, allowed := range map[string]bool{token + "\r\n": true, token + "0": false, "": false} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := TokenFile(name)(t.Context(), Request{Token: token}, false)
		if _, empty := TokenFile(name)(t.Context(), Request{}, false); (err == nil) != allowed || !errors.Is(empty, ErrDenied) {
			t.Errorf("with %q the token gets %v, and none gets %v", content, err, empty)
		}
	}
}

func TestTextFromAMessageStaysText(t *testing.T) {
	line := Line(monitor.Event{Kind: monitor.Responded, Status: 486, Reason: "Busy\x1b[2J\n\u202e\xff", AfterSeconds: 1.25})
	if want := `<- 486 Busy\x1b[2J\n\u202e` + "\ufffd after 1.25s"; !strings.HasSuffix(line, want) {
		t.Errorf("got %q", line)
	}
}

func TestADecisionHasItsLabelsAndItsSentence(t *testing.T) {
	for want, event := range map[string]monitor.Event{
		"try_cs (timeout, default)  NeDS tries CS: time is up":          {Kind: monitor.Decided, Role: "neds", Outcome: "try_cs", Reason: "timeout", Resource: "default"},
		"is refused: stranger  Proxy refuses it: the sender is no peer": {Kind: monitor.Refused, Reason: "stranger"},
	} {
		if line := Line(event); !strings.HasSuffix(line, want) {
			t.Errorf("got %q, want %q", line, want)
		}
	}
}
