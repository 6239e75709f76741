package manifest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	structural "k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/validation/field"
)

// problem is a reason for an API server to refuse a resource.
type problem struct {
	field        string
	line         int // or zero for the field's line
	text, remedy string
}

// converter turns YAML into the untyped form that Kubernetes validates. It follows the schema as it goes,
// since only here is it still known how a value was written.
type converter struct{ problems []problem }

func (c *converter) fail(path *field.Path, node *yaml.Node, text, remedy string) {
	c.problems = append(c.problems, problem{path.String(), node.Line, text, remedy})
}

// convert returns nil for a null, which Kubernetes treats as absent, and for a value at fault. A nil
// schema admits anything.
func (c *converter) convert(node *yaml.Node, schema *structural.Structural, path *field.Path) any {
	found := typeOf(node)
	switch {
	case found == "null":
		return nil
	case schema != nil && schema.XIntOrString:
		return c.quantity(node, path)
	case schema != nil && schema.Type != found:
		c.wrongType(node, schema, path)
		return nil
	case found == "object":
		return c.object(node, schema, path)
	case found == "array":
		return c.array(node, schema, path)
	}
	return scalarOf(node)
}

// quantity reads the only kind of field that takes both numbers and text.
func (c *converter) quantity(node *yaml.Node, path *field.Path) any {
	value := scalarOf(node)
	if _, err := resource.ParseQuantity(node.Value); err != nil {
		c.fail(path, node, "this is not a quantity", "write one such as 2, 500m or 256Mi")
	} else if typeOf(node) == "number" {
		c.fail(path, node, "an API server takes a fraction here only as text", fmt.Sprintf("quote it, as %q", node.Value))
	}
	return value
}

func (c *converter) object(node *yaml.Node, schema *structural.Structural, path *field.Path) map[string]any {
	object := make(map[string]any, len(node.Content)/2)
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, name := pair[0], pair[0].Value
		property, known := propertyOf(schema, name)
		switch {
		case !known:
			c.fail(path.Child(name), key, "there is no such field", suggest(name, schema.Properties))
		case seen[name]:
			c.fail(path.Child(name), key, "the field is given twice", "remove one, or put --- between two resources")
		case path == nil && name == "status": // an API server drops it too
		default:
			if value := c.convert(pair[1], property, path.Child(name)); value != nil {
				object[name] = value
			}
		}
		seen[name] = true
	}
	return object
}

func propertyOf(schema *structural.Structural, name string) (*structural.Structural, bool) {
	switch {
	case schema == nil:
		return nil, true
	case schema.AdditionalProperties != nil:
		return schema.AdditionalProperties.Structural, true
	case len(schema.Properties) == 0:
		return nil, true
	}
	property, known := schema.Properties[name]
	return &property, known
}

func (c *converter) array(node *yaml.Node, schema *structural.Structural, path *field.Path) []any {
	if schema != nil {
		schema = schema.Items
	}
	items := make([]any, len(node.Content))
	for i, item := range node.Content {
		if item.Tag == nullTag {
			c.fail(path.Index(i), item, "the item is empty", "fill it in, or remove it")
		}
		items[i] = c.convert(item, schema, path.Index(i))
	}
	return items
}

var typeNames = map[string]string{
	"object": "a mapping", "array": "a list", "string": "text",
	"integer": "a whole number", "number": "a number", "boolean": "true or false",
}

func (c *converter) wrongType(node *yaml.Node, schema *structural.Structural, path *field.Path) {
	found, wanted := typeNames[typeOf(node)], typeNames[schema.Type]
	text, remedy := fmt.Sprintf("this is %s, where %s is needed", found, wanted), "write "+wanted
	switch scalar := node.Kind == yaml.ScalarNode; {
	case scalar && schema.Type == "string":
		text, remedy = fmt.Sprintf("YAML reads %s as %s, where text is needed", node.Value, found), fmt.Sprintf("quote it, as %q", node.Value)
		if !admits(schema, node.Value) {
			remedy = describe(schema)
		}
	case scalar && node.Style != 0 && typeOf(&yaml.Node{Kind: yaml.ScalarNode, Value: node.Value}) == schema.Type:
		remedy = "remove the quotes"
	case schema.Type == "array":
		remedy = "put it in square brackets, or start each item with a hyphen"
	case schema.Type == "object":
		remedy = suggest("", schema.Properties)
	}
	c.fail(path, node, text, remedy)
}

// typeOf returns a node's type by its name in OpenAPI.
func typeOf(node *yaml.Node) string {
	if node.Kind == yaml.MappingNode {
		return "object"
	}
	if node.Kind == yaml.SequenceNode {
		return "array"
	}
	switch scalarOf(node).(type) {
	case nil:
		return "null"
	case bool:
		return "boolean"
	case int64:
		return "integer"
	case float64:
		return "number"
	}
	return "string"
}

// oldBooleans are the words that kubectl, which follows YAML 1.1, reads as booleans.
var oldBooleans = map[string]bool{"y": true, "yes": true, "on": true, "n": false, "no": false, "off": false}

func scalarOf(node *yaml.Node) any {
	switch node.ShortTag() {
	case nullTag:
		return nil
	case "!!bool":
		return strings.EqualFold(node.Value, "true")
	case "!!int", "!!float":
		var number float64
		if node.Decode(&number) != nil {
			return node.Value
		}
		if number == math.Trunc(number) && math.Abs(number) < 1<<53 {
			return int64(number)
		}
		return number
	}
	if truth, found := oldBooleans[strings.ToLower(node.Value)]; found && node.Style == 0 {
		return truth
	}
	return node.Value
}
