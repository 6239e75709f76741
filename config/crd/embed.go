// Package crd embeds the generated CustomResourceDefinitions, so that offline checks apply the very rules
// that an API server does.
package crd

import (
	"embed"
	"fmt"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

//go:embed bases/*.yaml
var files embed.FS

// For returns the definition of a kind.
func For(kind v1alpha1.Kind) (*apiextensionsv1.CustomResourceDefinition, error) {
	data, err := files.ReadFile(fmt.Sprintf("bases/%s_%s.yaml", v1alpha1.GroupVersion.Group, kind.Plural))
	if err != nil {
		return nil, err
	}
	definition := &apiextensionsv1.CustomResourceDefinition{}
	return definition, yaml.Unmarshal(data, definition)
}
