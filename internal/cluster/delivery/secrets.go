package delivery

import (
	"encoding/json"
	"errors"
	"fmt"

	corev1 "k8s.io/api/core/v1"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const (
	secretsFormat = 1
	secretsKey    = "secrets.json"
)

type storedSecrets struct {
	Format  int              `json:"format"`
	Secrets snapshot.Secrets `json:"secrets,omitempty"`
}

// WriteSecrets stores copies of users' Secrets in a router's own. Equal content gives equal bytes.
func WriteSecrets(secrets snapshot.Secrets, stored *corev1.Secret) error {
	text, err := json.Marshal(storedSecrets{secretsFormat, secrets})
	if len(text) > corev1.MaxSecretSize {
		return fmt.Errorf("the Secrets that this router needs come to %d KiB when encoded, and one Secret holds %d: remove entries that it does not use",
			len(text)>>10, corev1.MaxSecretSize>>10)
	}
	stored.Data = map[string][]byte{secretsKey: text}
	return err
}

// ReadSecrets returns what WriteSecrets stored. Its errors quote nothing of the content.
func ReadSecrets(stored *corev1.Secret) (snapshot.Secrets, error) {
	var copies storedSecrets
	switch err := json.Unmarshal(stored.Data[secretsKey], &copies); {
	case copies.Format > secretsFormat:
		return nil, fmt.Errorf("its copy of the Secrets has format %d and this router reads up to %d: upgrade the router", copies.Format, secretsFormat)
	case err != nil || copies.Format < 1:
		return nil, errors.New("its copy of the Secrets is corrupt")
	}
	return copies.Secrets, nil
}
