package proctest

import (
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// FreePort is for a program that cannot say which port of 127.0.0.1 the system has picked for it.
func FreePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kubetest.Must(t, err)
	defer func() { _ = listener.Close() }()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

// Get returns the status and body of a page.
func Get(address, path string) (status int, body string, err error) {
	response, err := http.Get("http://" + address + path)
	if err != nil {
		return 0, "", err
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	return response.StatusCode, string(text), err
}

// Metric sums the metrics at a router's admin address whose lines have all of these texts.
func Metric(t testing.TB, admin string, texts ...string) (sum float64) {
	t.Helper()
	_, metrics, err := Get(admin, "/metrics")
	kubetest.Must(t, err)
	for line := range strings.Lines(metrics) {
		value, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' ')+1:]), 64)
		for _, text := range texts {
			if !strings.Contains(line, text) {
				value = 0
			}
		}
		sum += value
	}
	return sum
}
