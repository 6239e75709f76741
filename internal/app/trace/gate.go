// Package trace carries the events of a traced number from router processes to the people who may see them.
package trace

import (
	"bytes"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/time/rate"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	coreclient "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

const (
	// requestFormat is the version of a Request, and of the lines that answer it.
	requestFormat  = 1
	requestTimeout = 10 * time.Second
	minTokenLength = 16
)

// Request asks a process for a trace. It is a body, since URLs end up in audit logs.
type Request struct {
	Format int    `json:"format"`
	Number string `json:"number"`
	Token  string `json:"token"`
}

// ErrDenied means that a request has no right to its trace. Any other error of a Gate may pass.
var ErrDenied = errors.New("the trace is not allowed")

// Gate says until when a trace is allowed. It is asked again for as long as the trace goes on, with ongoing set.
type Gate func(ctx context.Context, request Request, ongoing bool) (until time.Time, err error)

// Closed allows nothing.
func Closed(context.Context, Request, bool) (time.Time, error) {
	return time.Time{}, fmt.Errorf("%w: this router runs from files, and has no --trace-token", ErrDenied)
}

// ReadToken reads a token from a file.
func ReadToken(name string) (string, error) {
	content, err := os.ReadFile(name)
	content = bytes.TrimSpace(content)
	if err == nil && len(content) < minTokenLength {
		err = fmt.Errorf("the token in %s has %d bytes, and needs at least %d", name, len(content), minTokenLength)
	}
	return string(content), err
}

// TokenFile allows whoever has the token that a file now holds.
func TokenFile(name string) Gate {
	return func(_ context.Context, request Request, _ bool) (time.Time, error) {
		token, err := ReadToken(name)
		if err != nil || subtle.ConstantTimeCompare([]byte(token), []byte(request.Token)) != 1 {
			return time.Time{}, fmt.Errorf("%w: the token is not the one in the router's --trace-token", ErrDenied)
		}
		return time.Now().Add(delivery.GrantLife), nil
	}
}

// Grants allows the traces that somebody has been able to write into a namespace's grants.
func Grants(configMaps coreclient.ConfigMapInterface) Gate {
	// Anybody who reaches the port can make us ask, and must not be able to flood the API server so.
	limiter := rate.NewLimiter(5, 20)
	return func(ctx context.Context, request Request, ongoing bool) (time.Time, error) {
		if !ongoing && !limiter.Allow() {
			return time.Time{}, errors.New("too many traces are being asked for")
		}
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		var entry string
		if grants, err := configMaps.Get(ctx, delivery.GrantsName, metav1.GetOptions{}); err == nil {
			entry = grants.Data[delivery.GrantKey(request.Token, request.Number)]
		} else if !apierrors.IsNotFound(err) {
			return time.Time{}, errors.New("the router cannot ask the API server whether the trace is allowed")
		}
		renewed, known := delivery.ReadGrant(entry)
		switch age := time.Since(renewed); {
		case !known:
			return time.Time{}, fmt.Errorf("%w: ConfigMap %q has no grant for it", ErrDenied, delivery.GrantsName)
		case age.Abs() >= delivery.GrantLife:
			return time.Time{}, fmt.Errorf("%w: its grant is dated %v from the router's time: check both clocks", ErrDenied, age.Abs().Round(time.Second))
		}
		return renewed.Add(delivery.GrantLife), nil
	}
}
