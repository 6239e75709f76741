package compile

import (
	"cmp"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

func compileStore(s subject, spec *v1alpha1.RedisStore, domain string) *snapshot.StateStore {
	store := &snapshot.StateStore{
		Mode:              cmp.Or(snapshot.StoreMode(spec.Mode), snapshot.Standalone),
		MasterName:        string(spec.MasterName),
		Database:          int(spec.Database),
		Namespace:         domain,
		CredentialsSecret: string(spec.CredentialsSecretRef),
		Timeout:           s.at("spec.stateStore.redis.timeout").duration(spec.Timeout, 300*time.Millisecond),
	}
	port := uint16(6379)
	if store.Mode == snapshot.Sentinel {
		port = 26379
	}
	store.Addresses = sortedSet[string](s.at("spec.stateStore.redis.addresses").addresses(spec.Addresses, port))
	if spec.TLS != nil {
		store.TLS = &snapshot.ClientTLS{Secret: string(spec.TLS.SecretRef), ServerName: lower(spec.TLS.ServerName)}
	}
	return store
}

func compileHSS(s subject, spec *v1alpha1.HSS, domain string) *snapshot.HSS {
	var spares []string
	for _, host := range spec.SpareOriginHosts {
		spares = append(spares, lower(host))
	}
	return &snapshot.HSS{
		Addresses:        s.at("spec.hss.addresses").addresses(spec.Addresses, 3868),
		Realm:            cmp.Or(lower(spec.Realm), domain),
		OriginHost:       lower(spec.OriginHost),
		SpareOriginHosts: spares,
		OriginRealm:      cmp.Or(lower(spec.OriginRealm), domain),
		Timeout:          s.at("spec.hss.timeout").duration(spec.Timeout, 2*time.Second),
		WatchdogInterval: s.at("spec.hss.watchdogInterval").duration(spec.WatchdogInterval, 30*time.Second),
	}
}

func compileENUM(s subject, spec *v1alpha1.ENUM) *snapshot.ENUM {
	return &snapshot.ENUM{
		Servers: s.at("spec.enum.servers").addresses(spec.Servers, 53),
		Suffix:  cmp.Or(lower(spec.Suffix), "e164.arpa"),
		Timeout: s.at("spec.enum.timeout").duration(spec.Timeout, time.Second),
	}
}

// addresses gives each address its port, and keeps their order. Repeats are dropped.
func (p place) addresses(list []v1alpha1.HostPort, defaultPort uint16) []string {
	var addresses []string
	for i, text := range list {
		host, port := p.at("%s[%d]", p.field, i).hostPort(string(text))
		if address := net.JoinHostPort(host, strconv.Itoa(int(cmp.Or(port, defaultPort)))); !slices.Contains(addresses, address) {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// secretsOf names the Secrets that a router needs. Only an S-CSCF is trusted with subscribers' passwords.
func secretsOf(config *snapshot.Config) []string {
	var names []string
	if store := config.Network.Store; store != nil {
		names = append(names, store.CredentialsSecret, valueOr(store.TLS, snapshot.ClientTLS{}).Secret)
	}
	if slices.Contains(config.Router.Roles, servingRole) {
		for i := range config.Profiles {
			names = append(names, config.Profiles[i].CredentialsSecret)
		}
	}
	return sortedSet[string](slices.DeleteFunc(names, func(name string) bool { return name == "" }))
}
