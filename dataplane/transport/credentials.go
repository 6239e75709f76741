package transport

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/go-logr/logr"
)

// Credentials are a router's TLS certificate and the authorities that it trusts. Their files are read
// again for each new connection, so a renewed certificate needs no restart.
type Credentials struct {
	certificateFile, keyFile, authorityFile string
	log                                     logr.Logger

	mutex       sync.Mutex
	contents    [][]byte
	certificate tls.Certificate
	authorities *x509.CertPool
}

// LoadCredentials reads PEM files. With no authority file, servers are checked against the system's
// roots and no client certificate is accepted as proof of anything.
func LoadCredentials(certificateFile, keyFile, authorityFile string, log logr.Logger) (*Credentials, error) {
	c := &Credentials{certificateFile: certificateFile, keyFile: keyFile, authorityFile: authorityFile, log: log}
	if err := c.reload(); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Credentials) reload() error {
	names := []string{c.certificateFile, c.keyFile}
	if c.authorityFile != "" {
		names = append(names, c.authorityFile)
	}
	contents := make([][]byte, len(names))
	for i, name := range names {
		var err error
		if contents[i], err = os.ReadFile(name); err != nil {
			return fmt.Errorf("cannot read the TLS files: %w", err)
		}
	}
	if slices.EqualFunc(contents, c.contents, bytes.Equal) {
		return nil
	}
	c.contents = contents
	certificate, err := tls.X509KeyPair(contents[0], contents[1])
	if err != nil {
		return fmt.Errorf("%s and %s are not a certificate and its key: %w", c.certificateFile, c.keyFile, err)
	}
	var authorities *x509.CertPool
	if c.authorityFile != "" {
		authorities = x509.NewCertPool()
		if !authorities.AppendCertsFromPEM(contents[2]) {
			return fmt.Errorf("%s holds no PEM certificate", c.authorityFile)
		}
	}
	c.certificate, c.authorities = certificate, authorities
	return nil
}

func (c *Credentials) clientConfig(serverName string) *tls.Config {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err := c.reload(); err != nil {
		c.log.Error(err, "the last good TLS certificate stays in use")
	}
	return &tls.Config{
		MinVersion:   tls.VersionTLS12,
		Certificates: []tls.Certificate{c.certificate},
		RootCAs:      c.authorities,
		ServerName:   serverName,
	}
}

// serverConfig calls awaitTurn just before the costly part of a handshake.
func (c *Credentials) serverConfig(awaitTurn func()) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		// This runs in the handshake, so that reading files does not hold up other connections.
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
			config := c.clientConfig("")
			// A resumed session would skip the check against authorities that have since changed.
			config.SessionTicketsDisabled = true
			if config.RootCAs != nil {
				config.ClientAuth, config.ClientCAs = tls.VerifyClientCertIfGiven, config.RootCAs
			}
			awaitTurn()
			return config, nil
		},
	}
}

// certifiedNames returns the SIP domain identities of a verified certificate (RFC 5922 §7.1).
func certifiedNames(state tls.ConnectionState) []string {
	if len(state.VerifiedChains) == 0 {
		return nil
	}
	leaf := state.VerifiedChains[0][0]
	var names []string
	for _, name := range leaf.DNSNames {
		names = append(names, strings.ToLower(name))
	}
	for _, uri := range leaf.URIs {
		if uri.Scheme == "sip" && !strings.Contains(uri.Opaque, "@") {
			names = append(names, strings.ToLower(uri.Opaque))
		}
	}
	return names
}
