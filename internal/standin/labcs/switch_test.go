package labcs_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/standin/labcs"
)

const (
	paged      = "991447700900211"
	redirected = "Diversion: <tel:+447700900211>;reason=unavailable;counter=1"
)

func TestPagingTakesTimeAndCanFail(t *testing.T) {
	for reachable, want := range map[bool]string{true: "180", false: "480"} {
		b := newBench(t)
		s := labcs.NewSwitch(b.gateway)
		s.Paging, s.Reachable = 3*time.Second, func(string) bool { return reachable }
		b.core.Invite(phone(paged))
		b.core.Expect("183")
		b.Wait(3*time.Second - 1)
		b.core.ExpectNothing()
		b.Wait(1)
		b.core.Expect(want)
	}
}

func TestForwardingAndItsLimit(t *testing.T) {
	call := func(counting labcs.Counting, usesDiversion bool, lines ...string) bench {
		b := newBench(t)
		s := labcs.NewSwitch(b.gateway)
		s.Counting, s.UsesDiversion, s.ForwardTo = counting, usesDiversion, func(string) string { return "07700900300" }
		b.core.Invite(phone(paged), append(lines, "To: <tel:+447700900211>")...)
		b.core.Expect("183")
		return b
	}
	subscriber, target := "<"+phone("07700900211"), "<"+phone("07700900300")
	call(labcs.Honours, false).core.Expect("INVITE").With("History-Info", subscriber+">;index=1", target+";cause=503>;index=1.1;mp=1")
	call(labcs.Honours, false, redirected).core.Expect("480")
	call(labcs.Honours, false, "History-Info: <sip:a@b>;index=1, <sip:c@d;cause=302>;index=1.1").core.Expect("480")
	entry := subscriber + ">;reason=unavailable;counter=1"
	call(labcs.Ignores, true, redirected).core.Expect("INVITE").With("Diversion", entry, entry)
	call(labcs.Strips, true, redirected).core.Expect("INVITE").With("Diversion").With("History-Info")
}

func TestProvisioningSetsAndClearsForwarding(t *testing.T) {
	system := labcs.NewProvisioning()
	for _, step := range []struct {
		method, body string
		status       int
		after        string
	}{
		{http.MethodGet, "", 404, ""},
		{http.MethodPut, `{"forwardTo": "sip:x"}`, 400, ""},
		{http.MethodPut, `{"forwardTo": "997447700900211"}`, 204, "997447700900211"},
		{http.MethodGet, "", 200, "997447700900211"},
		{http.MethodDelete, "", 204, ""},
	} {
		answer := httptest.NewRecorder()
		system.ServeHTTP(answer, httptest.NewRequest(step.method, "/subscribers/447700900211/forwarding/not-reachable", strings.NewReader(step.body)))
		if got := system.ForwardTo("+447700900211"); answer.Code != step.status || got != step.after {
			t.Errorf("%+v got %d, and left %q", step, answer.Code, got)
		}
	}
}
