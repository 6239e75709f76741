package crd_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/config/crd"
	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func TestEachKindsPageHasAValidExampleAndEveryField(t *testing.T) {
	for _, kind := range v1alpha1.Kinds() {
		page, err := os.ReadFile(kubetest.Path("docs/resources/" + strings.ToLower(kind.Name) + ".md"))
		kubetest.Must(t, err)
		_, rest, _ := strings.Cut(string(page), "```yaml\n")
		example, reference, _ := strings.Cut(rest, "```")
		if resources, findings := manifest.Read(manifest.File{Name: kind.Name, Data: []byte(example)}); len(resources) != 1 {
			t.Errorf("%s has no valid example: %v", kind.Name, findings)
		}
		definition, err := crd.For(kind)
		kubetest.Must(t, err)
		for _, name := range fieldNames(definition.Spec.Versions[0].Schema.OpenAPIV3Schema.Properties["spec"]) {
			if !regexp.MustCompile("[`.]" + name + "[`.[]").MatchString(reference) {
				t.Errorf("the page of %s does not describe %s", kind.Name, name)
			}
		}
	}
}

func fieldNames(schema apiextensionsv1.JSONSchemaProps) []string {
	if schema.Items != nil {
		return fieldNames(*schema.Items.Schema)
	}
	var names []string
	for name, property := range schema.Properties {
		names = append(append(names, name), fieldNames(property)...)
	}
	return names
}
