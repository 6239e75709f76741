package trace

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tandem-ims/tandem/internal/router/monitor"
)

// Output takes what a trace finds. It is called from several goroutines.
type Output interface {
	Event(monitor.Event)
	// Note tells which processes are being heard, and why others are not.
	Note(format string, args ...any)
}

// source is one process, and the way to it.
type source struct {
	router, name string
	client       *http.Client
	url          string
}

// directly goes by no proxy and follows no redirect, since the request has a number and a token in it.
func directly(name, address string) source {
	return source{name: name, url: (&url.URL{Scheme: "http", Host: address, Path: Path}).String(), client: &http.Client{
		Transport: &http.Transport{
			DialContext: (&net.Dialer{Timeout: requestTimeout}).DialContext, ResponseHeaderTimeout: 2 * requestTimeout, DisableKeepAlives: true,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// FollowProcess traces a number in the one process that has this admin address, until the context ends.
func FollowProcess(ctx context.Context, address, token, number string, out Output) error {
	err := directly(address, address).follow(ctx, Request{requestFormat, number, token}, out)
	if ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("tracing %s: %w", address, err)
}

var errEnded = errors.New("the process has ended the trace")

// follow passes on events until it returns why there are no more.
func (s source) follow(ctx context.Context, request Request, out Output) error {
	body, _ := json.Marshal(request) // it is plain data
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	post.Header.Set("Content-Type", "application/json")
	response, err := s.client.Do(post)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return refusalIn(response)
	}
	out.Note("Tracing %s in %s", request.Number, s.name)
	for decoder := json.NewDecoder(response.Body); ; {
		var event monitor.Event
		if err := decoder.Decode(&event); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return errEnded
		} else if err != nil {
			return err
		}
		event.Router, event.Process = s.router, s.name
		out.Event(event)
	}
}

// refusalIn tells the API server's own refusals from the process's.
func refusalIn(response *http.Response) error {
	text, _ := io.ReadAll(io.LimitReader(response.Body, 4096)) // the status is enough
	var status metav1.Status
	if json.Unmarshal(text, &status) == nil && status.Kind == "Status" {
		return &apierrors.StatusError{ErrStatus: status}
	}
	return fmt.Errorf("%s (%s)", strings.TrimSpace(string(text)), response.Status)
}
