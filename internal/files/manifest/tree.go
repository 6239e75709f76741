package manifest

import (
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	// maxAliased bounds what aliases may add to a file, far above any honest use of anchors.
	maxAliased = 1_000_000
	maxDepth   = 100

	nullTag  = "!!null"
	mergeTag = "!!merge"
)

// expander replaces aliases and merge keys, so that the rest of the package sees plain trees. Aliased
// nodes are shared rather than copied, but are counted as often as a walk of the tree would meet them.
type expander struct {
	aliased int
	sizes   map[*yaml.Node]int // of anchored nodes that are finished
}

// expand works in place, and returns the node to use and its size.
func (e *expander) expand(node *yaml.Node, depth int) (*yaml.Node, int, *lineError) {
	if node.Kind == yaml.AliasNode {
		return e.follow(node)
	}
	if depth > maxDepth {
		return nil, 0, &lineError{node.Line, "this is nested too deeply", "check the brackets and indentation"}
	}
	size := 1
	for i, child := range node.Content {
		expanded, childSize, fault := e.expand(child, depth+1)
		if fault != nil {
			return nil, 0, fault
		}
		node.Content[i] = expanded
		size += childSize
	}
	if node.Kind == yaml.MappingNode {
		merge(node)
	}
	if node.Anchor != "" {
		e.sizes[node] = size
	}
	return node, size, nil
}

func (e *expander) follow(alias *yaml.Node) (*yaml.Node, int, *lineError) {
	size, finished := e.sizes[alias.Alias]
	if !finished {
		return nil, 0, &lineError{alias.Line, "the alias *" + alias.Value + " contains itself", "write the value out"}
	}
	e.aliased += size
	if e.aliased > maxAliased {
		return nil, 0, &lineError{alias.Line, "aliases expand to more than a million values", "nest fewer aliases"}
	}
	return alias.Alias, size, nil
}

// merge applies a mapping's << keys. Its own keys win, and then those of the earlier source.
func merge(mapping *yaml.Node) {
	var own, inherited []*yaml.Node
	for pair := range slices.Chunk(mapping.Content, 2) {
		switch value := pair[1]; {
		case pair[0].Tag != mergeTag:
			own = append(own, pair...)
		case value.Kind == yaml.MappingNode:
			inherited = append(inherited, value.Content...)
		case value.Kind == yaml.SequenceNode && !slices.ContainsFunc(value.Content, isNotMapping):
			for _, source := range value.Content {
				inherited = append(inherited, source.Content...)
			}
		default:
			own = append(own, pair...) // to be reported as an unknown field
		}
	}
	if len(inherited) == 0 {
		mapping.Content = own
		return
	}
	present := map[string]bool{}
	for pair := range slices.Chunk(own, 2) {
		present[pair[0].Value] = true
	}
	for pair := range slices.Chunk(inherited, 2) {
		if !present[pair[0].Value] {
			present[pair[0].Value] = true
			own = append(own, pair...)
		}
	}
	mapping.Content = own
}

func isNotMapping(node *yaml.Node) bool { return node.Kind != yaml.MappingNode }

// entry returns a mapping's key and value, or nils.
func entry(mapping *yaml.Node, name string) (key, value *yaml.Node) {
	if mapping != nil && mapping.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(mapping.Content, 2) {
			if pair[0].Value == name {
				return pair[0], pair[1]
			}
		}
	}
	return nil, nil
}

// textAt returns the scalar at a path of keys, or "".
func textAt(node *yaml.Node, path ...string) string {
	for _, name := range path {
		_, node = entry(node, name)
	}
	if node == nil || node.Tag == nullTag {
		return ""
	}
	return node.Value
}

// steps splits a path such as spec.rules[2].name into its keys and indices.
func steps(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

// lineOf returns the line of a field, or of the nearest thing around it that the document has.
func lineOf(node *yaml.Node, path string) int {
	line := node.Line
	for _, step := range steps(path) {
		if i, err := strconv.Atoi(step); err == nil && node.Kind == yaml.SequenceNode && i >= 0 && i < len(node.Content) {
			node = node.Content[i]
			line = node.Line
		} else if key, value := entry(node, step); key != nil {
			node, line = value, key.Line
		} else {
			break
		}
	}
	return line
}
