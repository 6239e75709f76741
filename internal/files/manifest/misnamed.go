package manifest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// misnamed tells a resource of ours with a slip in its apiVersion or kind from somebody else's document, for
// which it returns nil. Passing over the first would route calls without it.
func misnamed(root *yaml.Node) (field string, fault *lineError) {
	wanted := v1alpha1.GroupVersion.String()
	if root.Kind == yaml.ScalarNode && strings.Contains(root.Value, "apiVersion:"+wanted) {
		return "", &lineError{root.Line, "YAML reads this document as one piece of text", "put a space after each field's colon"}
	}
	versionKey, version := entryInAnyCase(root, "apiVersion")
	kindKey, kind := entryInAnyCase(root, "kind")
	group, _, hasGroup := strings.Cut(strings.ToLower(version), "/")
	ourGroup := levenshtein.ComputeDistance(group, v1alpha1.GroupVersion.Group) <= 2
	ourKind := slices.ContainsFunc(v1alpha1.Kinds(), func(k v1alpha1.Kind) bool { return strings.EqualFold(k.Name, kind) })
	_, spec := entry(root, "spec")
	headless := version == "" && kind == "" && spec != nil && textAt(root, "metadata", "name") != ""
	_, known := schemas[kind]
	switch {
	case !ourGroup && !headless && (!ourKind || hasGroup && !strings.Contains(group, "tandem")):
		return "", nil
	case version == "":
		return "apiVersion", &lineError{root.Line, "the field is missing", "add it, as " + wanted}
	case kind == "":
		return "kind", &lineError{lineOf(root, "kind"), "the field is missing", suggest("", schemas)}
	case versionKey.Value != "apiVersion":
		return versionKey.Value, &lineError{versionKey.Line, "there is no such field", "did you mean apiVersion?"}
	case kindKey.Value != "kind":
		return kindKey.Value, &lineError{kindKey.Line, "there is no such field", "did you mean kind?"}
	case !known:
		return "kind", &lineError{kindKey.Line, fmt.Sprintf("this release has no kind %q", kind), suggest(kind, schemas)}
	}
	return "apiVersion", &lineError{versionKey.Line, fmt.Sprintf("%q is not the version of %s", version, kind), "write " + wanted}
}

func entryInAnyCase(mapping *yaml.Node, name string) (key *yaml.Node, text string) {
	if mapping.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(mapping.Content, 2) {
			if strings.EqualFold(pair[0].Value, name) {
				return pair[0], textAt(mapping, pair[0].Value)
			}
		}
	}
	return nil, ""
}
