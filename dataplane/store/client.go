package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/transport"
)

const connectTimeout = 2 * time.Second

// silenceClient stops the library from writing a line to standard error for each failed attempt.
var silenceClient = sync.OnceFunc(logging.Disable)

func newClient(config snapshot.StateStore, secrets snapshot.Secrets, dial transport.Dial, pipelines int) (redis.UniversalClient, error) {
	if len(config.Addresses) == 0 || config.Timeout <= 0 {
		return nil, errors.New("it needs an address and a timeout")
	}
	silenceClient()
	options := &redis.UniversalOptions{
		Addrs: config.Addresses, MasterName: config.MasterName, DB: config.Database,
		Dialer: dial, DialTimeout: connectTimeout, DialerRetries: 1, MaxRetries: -1,
		// A pool that has had as many failed dials as its size tries only once a second.
		PoolSize: pipelines + 16, ContextTimeoutEnabled: true,
		Protocol: 2, DisableIdentity: true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
	}
	if err := setCredentials(options, config.CredentialsSecret, secrets); err != nil {
		return nil, err
	}
	if config.TLS != nil {
		settings, err := tlsSettings(*config.TLS, secrets)
		if err != nil {
			return nil, err
		}
		options.Dialer = overTLS(dial, settings)
	}
	switch config.Mode {
	case snapshot.Standalone:
		return redis.NewClient(options.Simple()), nil
	case snapshot.Sentinel:
		return redis.NewFailoverClient(options.Failover()), nil
	case snapshot.Cluster:
		return newClusterClient(options), nil
	default:
		return nil, fmt.Errorf("this router does not know the mode %q", config.Mode)
	}
}

func setCredentials(options *redis.UniversalOptions, name string, secrets snapshot.Secrets) error {
	if name == "" {
		return nil
	}
	secret, exists := secrets[name]
	if !exists {
		return fmt.Errorf("there is no Secret %q", name)
	}
	// A Secret made from a file usually ends in a line break that is no part of the password.
	text := func(key string) string { return strings.TrimRight(string(secret[key]), "\r\n") }
	options.Username, options.Password = text("username"), text("password")
	options.SentinelUsername, options.SentinelPassword = text("sentinelUsername"), cmp.Or(text("sentinelPassword"), options.Password)
	if options.Password == "" {
		return fmt.Errorf("the Secret %q has no key \"password\"", name)
	}
	return nil
}

func tlsSettings(config snapshot.ClientTLS, secrets snapshot.Secrets) (*tls.Config, error) {
	settings := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: config.ServerName}
	if config.Secret == "" {
		return settings, nil
	}
	secret, exists := secrets[config.Secret]
	authorities, certificate, key := secret["ca.crt"], secret["tls.crt"], secret["tls.key"]
	switch {
	case !exists:
		return nil, fmt.Errorf("there is no Secret %q", config.Secret)
	case len(authorities)+len(certificate)+len(key) == 0:
		return nil, fmt.Errorf("the Secret %q has neither ca.crt nor tls.crt", config.Secret)
	}
	if len(authorities) > 0 {
		settings.RootCAs = x509.NewCertPool()
		if !settings.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("ca.crt in the Secret %q holds no PEM certificate", config.Secret)
		}
	}
	if len(certificate)+len(key) > 0 {
		pair, err := tls.X509KeyPair(certificate, key)
		if err != nil {
			return nil, fmt.Errorf("tls.crt and tls.key in the Secret %q are not a certificate and its key: %w", config.Secret, err)
		}
		settings.Certificates = []tls.Certificate{pair}
	}
	return settings, nil
}

func overTLS(dial transport.Dial, settings *tls.Config) transport.Dial {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		plain, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		own := settings.Clone()
		host, _, _ := net.SplitHostPort(address)
		own.ServerName = cmp.Or(own.ServerName, host)
		secure := tls.Client(plain, own)
		if err := secure.HandshakeContext(ctx); err != nil {
			plain.Close()
			return nil, err
		}
		if socket, ok := plain.(syscall.Conn); ok {
			return peekableTLS{secure, socket}, nil
		}
		return secure, nil
	}
}

// peekableTLS shows the library its socket. Without that it cannot see that the server has closed an idle
// connection, and the next change, which must not be repeated, would be lost on it.
type peekableTLS struct {
	*tls.Conn
	socket syscall.Conn
}

func (c peekableTLS) SyscallConn() (syscall.RawConn, error) { return c.socket.SyscallConn() }
