package manifest

import (
	"encoding/base64"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/tandem-ims/tandem/controllers/compile"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const secretKind = "Secret"

// noteSecret only remembers where a Secret is. One that no resource names is none of our business.
func (s *resourceSet) noteSecret(from source) {
	id := identity{s.namespaceOf(from), compile.Ref{Kind: secretKind, Name: textAt(from.root, "metadata", "name")}}
	s.secrets[id] = append(s.secrets[id], from)
}

// readSecrets returns those of the named Secrets that are in the files. No finding quotes a value.
func (s *resourceSet) readSecrets(namespace string, names []string) (snapshot.Secrets, []Finding) {
	secrets := snapshot.Secrets{}
	var findings []Finding
	for _, name := range names {
		id := identity{namespace, compile.Ref{Kind: secretKind, Name: name}}
		for i, from := range s.secrets[id] {
			entries, problems := secretEntries(from.root)
			if i > 0 {
				problems = append(problems, s.secrets[id][0].definedAgain())
			}
			secrets[name] = entries
			findings = append(findings, from.refusals(id, problems)...)
		}
	}
	return secrets, findings
}

// secretEntries lets stringData win over data, as an API server does.
func secretEntries(root *yaml.Node) (map[string][]byte, []problem) {
	entries := map[string][]byte{}
	var problems []problem
	for _, section := range []string{"data", "stringData"} {
		_, mapping := entry(root, section)
		if mapping == nil || typeOf(mapping) == "null" {
			continue
		}
		if mapping.Kind != yaml.MappingNode {
			problems = append(problems, problem{field: section, text: "this is not a mapping", remedy: "write each entry as key: value"})
			continue
		}
		for pair := range slices.Chunk(mapping.Content, 2) {
			value, fault := secretValue(pair[1], section == "data")
			if fault != nil {
				fault.field, fault.line = section+"."+pair[0].Value, pair[0].Line
				problems = append(problems, *fault)
			}
			entries[pair[0].Value] = value
		}
	}
	return entries, problems
}

func secretValue(node *yaml.Node, encoded bool) ([]byte, *problem) {
	switch found := typeOf(node); {
	case found == "null":
		return nil, nil
	case found != "string":
		return nil, &problem{text: fmt.Sprintf("YAML reads this as %s, where text is needed", typeNames[found]), remedy: "quote it"}
	case !encoded:
		return []byte(node.Value), nil
	}
	value, err := base64.StdEncoding.DecodeString(node.Value)
	if err != nil {
		return nil, &problem{text: "this is not base64", remedy: "encode it, or move it to stringData"}
	}
	return value, nil
}
