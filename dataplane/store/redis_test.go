package store_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-logr/logr"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
)

func standalone(address string) snapshot.StateStore {
	return snapshot.StateStore{Mode: snapshot.Standalone, Addresses: []string{address}, Namespace: "ims.home.example", Timeout: time.Second}
}

func TestOpenNamesWhatIsWrongWithASecret(t *testing.T) {
	secrets := snapshot.Secrets{"empty": {}, "junk": {"ca.crt": []byte("hunter2")}, "half": {"tls.key": []byte("hunter2")}}
	for _, test := range []struct{ credentials, tls, want string }{
		{"absent", "", `no Secret "absent"`},
		{"empty", "", `no key "password"`},
		{"", "absent", `no Secret "absent"`},
		{"", "empty", "neither ca.crt nor tls.crt"},
		{"", "junk", "no PEM certificate"},
		{"", "half", "not a certificate and its key"},
	} {
		config := standalone("127.0.0.1:1")
		config.CredentialsSecret, config.TLS = test.credentials, &snapshot.ClientTLS{Secret: test.tls}
		_, err := store.Open(config, secrets, nil, logr.Discard())
		if err == nil || !strings.Contains(err.Error(), test.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%+v gave %v", test, err)
		}
	}
}

func TestASilentServerCostsOneTimeoutAndThenNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		silent := func(context.Context, string, string) (net.Conn, error) {
			ours, _ := net.Pipe()
			return ours, nil
		}
		s, err := store.Open(standalone("127.0.0.1:1"), nil, silent, logr.Discard())
		if err != nil {
			t.Fatal(err)
		}
		synctest.Wait()
		var failed atomic.Int32
		count := func(_ []store.Entry, err error) {
			if errors.Is(err, store.ErrUnavailable) {
				failed.Add(1)
			}
		}
		const flood = 20_000
		for range flood {
			s.Apply(store.Change{Key: "k"}, count)
		}
		if failed.Load() == 0 || failed.Load() == flood {
			t.Errorf("%d were refused at once: the queue should take most, and be bounded", failed.Load())
		}
		time.Sleep(time.Second)
		synctest.Wait()
		s.Apply(store.Change{Key: "k"}, count)
		if failed.Load() != flood+1 {
			t.Errorf("%d of %d have failed after the timeout", failed.Load(), flood+1)
		}
		s.Close()
		s.Apply(store.Change{Key: "k"}, count)
		if failed.Load() != flood+2 {
			t.Error("a closed store did not refuse a change")
		}
	})
}
