package manifest

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	structural "k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/cel"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/listtype"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	apivalidation "k8s.io/apimachinery/pkg/api/validation"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/validation/field"
	celconfig "k8s.io/apiserver/pkg/apis/cel"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/config/crd"
)

// kindSchema applies one CRD with the API server's own code.
type kindSchema struct {
	kind      v1alpha1.Kind
	structure *structural.Structural
	// written is the structure with the fields of metadata, which a CRD leaves out.
	written *structural.Structural
	values  validation.SchemaValidator
	rules   *cel.Validator
}

// schemas are built on first use, because compiling CEL is most of a router's start-up time.
var schemas = func() map[string]func() *kindSchema {
	byName := map[string]func() *kindSchema{}
	for _, kind := range v1alpha1.Kinds() {
		byName[kind.Name] = sync.OnceValue(func() *kindSchema {
			schema, err := newKindSchema(kind)
			if err != nil {
				panic(fmt.Sprintf("the embedded CRD of %s is broken: %v", kind.Name, err))
			}
			return schema
		})
	}
	return byName
}()

func newKindSchema(kind v1alpha1.Kind) (*kindSchema, error) {
	definition, err := crd.For(kind)
	if err != nil {
		return nil, err
	}
	var properties apiextensions.JSONSchemaProps
	err = apiextensionsv1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(
		definition.Spec.Versions[0].Schema.OpenAPIV3Schema, &properties, nil)
	if err != nil {
		return nil, err
	}
	schema := &kindSchema{kind: kind}
	if schema.structure, err = structural.NewStructural(&properties); err != nil {
		return nil, err
	}
	schema.written = schema.structure.DeepCopy()
	schema.written.Properties["metadata"] = metadataStructure()
	schema.rules = cel.NewValidator(schema.structure, true, celconfig.PerCallLimit)
	schema.values, _, err = validation.NewSchemaValidator(&properties)
	return schema, err
}

func metadataStructure() structural.Structural {
	of := func(typeName string) structural.Structural {
		return structural.Structural{Generic: structural.Generic{Type: typeName}}
	}
	text, textMap, metadata := of("string"), of("object"), of("object")
	textMap.AdditionalProperties = &structural.StructuralOrBool{Structural: &text}
	metadata.Properties = map[string]structural.Structural{
		"name": text, "generateName": text, "namespace": text, "uid": text, "resourceVersion": text, "selfLink": text,
		"creationTimestamp": text, "deletionTimestamp": text, "labels": textMap, "annotations": textMap,
		"generation": of("integer"), "deletionGracePeriodSeconds": of("integer"),
		"ownerReferences": of("array"), "finalizers": of("array"), "managedFields": of("array"),
	}
	return metadata
}

// decode returns the resource in a document, or the reasons that an API server would refuse it.
func (s *kindSchema) decode(root *yaml.Node, namespace string) (v1alpha1.Resource, []problem) {
	var reader converter
	object := reader.object(root, s.written, nil)
	if len(reader.problems) > 0 {
		return nil, reader.problems
	}
	if errs := s.validate(object); len(errs) > 0 {
		return nil, s.explain(errs)
	}
	resource := s.kind.New()
	if err := runtime.DefaultUnstructuredConverter.FromUnstructured(object, resource); err != nil {
		// The schema has vouched for everything else.
		return nil, []problem{{field: "metadata", text: err.Error(), remedy: "keep only name, namespace, labels and annotations"}}
	}
	resource.SetNamespace(namespace)
	errs := apivalidation.ValidateObjectMetaAccessor(resource, true, apivalidation.NameIsDNSSubdomain, field.NewPath("metadata"))
	return resource, s.explain(errs)
}

func (s *kindSchema) validate(object map[string]any) field.ErrorList {
	if name, _, _ := unstructured.NestedString(object, "metadata", "name"); name == "" {
		return field.ErrorList{field.Required(field.NewPath("metadata", "name"), "")}
	}
	errs := validation.ValidateCustomResource(nil, object, s.values)
	errs = append(errs, listtype.ValidateListSetsAndMaps(nil, s.structure, object)...)
	// Rules assume that the rest of the schema holds, so they would only add noise.
	if len(errs) == 0 {
		errs, _ = s.rules.Validate(context.Background(), nil, s.structure, object, nil, celconfig.RuntimeCELCostBudget)
	}
	slices.SortStableFunc(errs, func(a, b *field.Error) int { return strings.Compare(a.Field, b.Field) })
	return slices.CompactFunc(errs, func(a, b *field.Error) bool { return a.Field == b.Field })
}
