package transport

import (
	"crypto/tls"
	"net"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/certtest"
)

// secureHost takes 127.0.0.1 for a peer. Its clients show no certificate.
func secureHost(t *testing.T, prepare ...func(*host)) (*host, *tls.Config) {
	t.Helper()
	authority := certtest.Authority(t)
	secrets := credentials(authority.Issue(t, "127.0.0.1"), authority)
	h := listen(t, "tls://127.0.0.1:0", secrets, append(prepare, knowPeer)...)
	return h, &tls.Config{RootCAs: secrets.clientConfig("").RootCAs, ServerName: "127.0.0.1", MinVersion: tls.VersionTLS13}
}

// stall takes a handshake as far as the host's answer. The rest of it, and a request, follow on resuming.
func stall(t *testing.T, conn net.Conn, config *tls.Config) (resume func()) {
	answered, resumed, ended := make(chan struct{}), make(chan struct{}), make(chan struct{})
	config = config.Clone()
	config.VerifyConnection = func(tls.ConnectionState) error {
		close(answered)
		<-resumed
		return nil
	}
	go func() {
		defer close(ended)
		_, _ = tls.Client(conn, config).Write([]byte(request)) // the host may have hung up
	}()
	await(t, answered)
	return func() {
		close(resumed)
		await(t, ended)
	}
}

func TestAStrangersHandshakeEndsTheOldestWhenTooManyAreInProgress(t *testing.T) {
	h, config := secureHost(t, func(h *host) { h.maxHandshakes = 2 })
	peer := stall(t, h.dial(), config)
	oldest := h.dialAsStranger()
	defer stall(t, oldest, config)()
	survivors := []func(){peer, stall(t, h.dialAsStranger(), config), stall(t, h.dialAsStranger(), config)}
	expectClosed(t, oldest)
	// Had the oldest only run out of time, the peer's would have too.
	for _, resume := range survivors {
		resume()
		h.expect(request)
	}
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if left := h.handshakes.Len(); left != 0 {
		t.Errorf("%d handshakes still count as in progress", left)
	}
}

func TestWhatTLSHoldsForAStrangerComesOutOfTheirShare(t *testing.T) {
	h, config := secureHost(t, func(h *host) { h.strangersBytes = strangersShare })
	modest := tls.Client(h.dialAsStranger(), config)
	for range 2 * strangerAllowance / len(request) {
		must(modest.Write([]byte(request)))
		h.expect(request)
	}

	wordy := config.Clone()
	for range 100 {
		wordy.NextProtos = append(wordy.NextProtos, strings.Repeat("x", 250))
	}
	if err := tls.Client(h.dialAsStranger(), wordy).Handshake(); err == nil {
		t.Error("a long greeting was read with no memory to spare")
	}
	must(0, tls.Client(h.dial(), wordy).Handshake())

	h, config = secureHost(t)
	wordy.RootCAs = config.RootCAs
	must(tls.Client(h.dialAsStranger(), wordy).Write([]byte(request)))
	h.expect(request)
	h.Close()
	if h.strangersBytes != 0 {
		t.Errorf("%d bytes were never given back", h.strangersBytes)
	}
}

func TestStrangersConnectionsFitTheMemoryLimit(t *testing.T) {
	const limit = 1 << 30
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	// Others have left room for one TLS connection, and a plain one besides.
	h, config := secureHost(t, func(h *host) { h.strangersBudget -= limit/2 - secureFootprint - plainFootprint })
	first := tls.Client(h.dialAsStranger(), config)
	must(first.Write([]byte(request)))
	h.expect(request)
	if err := tls.Client(h.dialAsStranger(), config).Handshake(); err == nil {
		t.Error("a stranger connected with no memory to spare")
	}
	must(tls.Client(h.dial(), config).Write([]byte(request)))
	h.expect(request)
	h.Close()
	if h.strangersBudget != secureFootprint+plainFootprint {
		t.Errorf("the budget for strangers came back as %d bytes", h.strangersBudget)
	}
}
