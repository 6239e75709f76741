package compile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// secretUse is a field that names a Secret. The compiler never sees a Secret's content, so that a new
// password makes no new revision.
type secretUse struct {
	by          Ref
	field, name string
	keys        []string
	effect      string
}

// secretUsesOf lists the fields of a resource that can name a Secret, with what follows from its absence and
// the keys that it must have.
func secretUsesOf(resource v1alpha1.Resource) (uses []secretUse) {
	use := func(field string, name v1alpha1.Reference, effect string, keys ...string) {
		if name != "" {
			uses = append(uses, secretUse{RefTo(resource), field, string(name), keys, effect})
		}
	}
	switch resource := resource.(type) {
	case *v1alpha1.IMSNetwork:
		const effect = "the store counts as down"
		redis := valueOr(resource.Spec.StateStore, v1alpha1.StateStore{}).Redis
		use("spec.stateStore.redis.credentialsSecretRef", redis.CredentialsSecretRef, effect, "password")
		use("spec.stateStore.redis.tls.secretRef", valueOr(redis.TLS, v1alpha1.ClientTLS{}).SecretRef, effect)
	case *v1alpha1.SubscriberProfile:
		use("spec.credentialsSecretRef", resource.Spec.CredentialsSecretRef, "its subscribers cannot register with a password")
	case *v1alpha1.DomainSelectionPolicy:
		use("spec.provisioning.credentialsSecretRef", valueOr(resource.Spec.Provisioning, v1alpha1.Provisioning{}).CredentialsSecretRef, "nobody is provisioned")
	case *v1alpha1.SIPRouter:
		const effect = "new pods cannot start"
		tls := valueOr(resource.Spec.TLS, v1alpha1.RouterTLS{})
		use("spec.tls.secretRef", tls.SecretRef, effect, "tls.crt", "tls.key")
		use("spec.tls.caSecretRef", tls.CASecretRef, effect, "ca.crt")
	}
	return uses
}

// SecretNames lists the Secrets that the resources name.
func (r Result) SecretNames() []string {
	var names []string
	for _, use := range r.secretUses {
		names = append(names, use.name)
	}
	for _, config := range r.Configs {
		names = append(names, config.Secrets...)
	}
	return sortedSet[string](names)
}

// SecretsOf picks the named Secrets, so that a router gets no more than it needs.
func SecretsOf(names []string, all snapshot.Secrets) snapshot.Secrets {
	picked := snapshot.Secrets{}
	for _, name := range names {
		if entries, exists := all[name]; exists {
			picked[name] = entries
		}
	}
	return picked
}

// FaultsGiven returns Faults, and with them one for each field whose Secret is absent or lacks a key. Those
// leave nothing out: calls that need no secret must go on.
func (r Result) FaultsGiven(secrets snapshot.Secrets) map[Ref]Faults {
	faults := make(map[Ref]Faults, len(r.Faults))
	maps.Copy(faults, r.Faults)
	for _, use := range r.secretUses {
		if fault, found := use.check(secrets); found {
			faults[use.by] = append(slices.Clip(faults[use.by]), fault)
		}
	}
	return faults
}

func (u secretUse) check(secrets snapshot.Secrets) (Fault, bool) {
	secret := Ref{"Secret", u.name}
	fault := Fault{Field: u.field, Effect: u.effect, Tolerated: true}
	entries, exists := secrets[u.name]
	lacking := slices.IndexFunc(u.keys, func(key string) bool { return len(entries[key]) == 0 })
	switch {
	case !exists:
		fault.Reason, fault.Missing = MissingReference, secret
		fault.Cause, fault.Remedy = "there is no "+secret.String(), "create it in this namespace, or correct the name"
	case lacking >= 0:
		fault.Reason = InvalidValue
		fault.Cause, fault.Remedy = fmt.Sprintf("%s has no key %q", secret, u.keys[lacking]), "add it to the Secret"
	default:
		return Fault{}, false
	}
	return fault, true
}
