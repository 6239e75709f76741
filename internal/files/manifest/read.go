package manifest

import (
	"cmp"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/controllers/compile"
)

type identity struct {
	namespace string
	compile.Ref
}

// source is where a resource is written.
type source struct {
	file string
	root *yaml.Node
}

// resourceSet is what has been read from a set of files.
type resourceSet struct {
	only      string // the only namespace to read, or ""
	resources []v1alpha1.Resource
	sources   map[identity]source
	// secrets is nil where the resources came from a cluster.
	secrets map[identity][]source
	// refused has each resource that the schema refused, under its name and under no name.
	refused map[identity]bool
	// unreadable means that part of a file could not be read, so anything may be missing.
	unreadable bool
	findings   []Finding
}

func read(files []File, namespace string) *resourceSet {
	set := &resourceSet{only: namespace, sources: map[identity]source{}, secrets: map[identity][]source{}, refused: map[identity]bool{}}
	for _, file := range files {
		if fault := set.readFile(file); fault != nil {
			set.refuseText(file.Name, "", fault)
		}
	}
	return set
}

func (s *resourceSet) refuseText(file, field string, fault *lineError) {
	s.unreadable = true
	s.findings = append(s.findings, Finding{
		File: file, Line: fault.line, Field: field, Impact: Refused, Problem: fault.problem, Remedy: fault.remedy,
	})
}

func (s *resourceSet) readFile(file File) *lineError {
	documents, syntaxFault := parse(file.Data)
	aliases := expander{sizes: map[*yaml.Node]int{}}
	for _, document := range documents {
		root, _, fault := aliases.expand(document, 0)
		if fault != nil {
			return fault
		}
		s.readDocument(source{file.Name, root})
	}
	return syntaxFault
}

func (s *resourceSet) readDocument(from source) {
	apiVersion, kindName := textAt(from.root, "apiVersion"), textAt(from.root, "kind")
	if items := itemsOf(from.root, kindName); items != nil {
		for _, item := range items.Content {
			s.readDocument(source{from.file, item})
		}
		return
	}
	schema, known := schemas[kindName]
	switch {
	case kindName == secretKind && apiVersion == "v1":
		s.noteSecret(from)
	case known && apiVersion == v1alpha1.GroupVersion.String():
		s.readResource(from, schema())
	default:
		if field, fault := misnamed(from.root); fault != nil {
			s.refuseText(from.file, field, fault)
		}
	}
}

// itemsOf returns the sequence in a List, or a document that is a bare sequence.
func itemsOf(root *yaml.Node, kind string) *yaml.Node {
	if strings.HasSuffix(kind, "List") {
		_, root = entry(root, "items")
	}
	if root == nil || root.Kind != yaml.SequenceNode {
		return nil
	}
	return root
}

func (s *resourceSet) namespaceOf(from source) string {
	return cmp.Or(textAt(from.root, "metadata", "namespace"), s.only, metav1.NamespaceDefault)
}

func (s *resourceSet) readResource(from source, schema *kindSchema) {
	id := identity{s.namespaceOf(from), compile.Ref{Kind: schema.kind.Name, Name: textAt(from.root, "metadata", "name")}}
	if s.only != "" && id.namespace != s.only {
		return
	}
	resource, problems := schema.decode(from.root, id.namespace)
	if first, repeated := s.sources[id]; repeated && id.Name != "" {
		problems = append(problems, first.definedAgain())
	} else {
		s.sources[id] = from
	}
	if len(problems) == 0 {
		s.resources = append(s.resources, resource)
		return
	}
	s.refused[id], s.refused[identity{id.namespace, compile.Ref{Kind: id.Kind}}] = true, true
	s.findings = append(s.findings, from.refusals(id, problems)...)
}

// definedAgain is the problem of a later document with this one's name.
func (from source) definedAgain() problem {
	return problem{field: "metadata.name", text: fmt.Sprintf("it is also defined at %s:%d", from.file, from.root.Line), remedy: "rename or remove one"}
}

func (from source) refusals(id identity, problems []problem) []Finding {
	var findings []Finding
	for _, problem := range problems {
		finding := from.finding(id, problem.field)
		finding.Line = cmp.Or(problem.line, finding.Line)
		finding.Impact, finding.Problem, finding.Remedy = Refused, problem.text, problem.remedy
		findings = append(findings, finding)
	}
	return findings
}

func (from source) finding(id identity, field string) Finding {
	finding := Finding{File: from.file, Namespace: id.namespace, Kind: id.Kind, Name: id.Name, Field: field}
	if from.root != nil {
		finding.Line = lineOf(from.root, field)
	}
	return finding
}

// explains reports whether a fault may only be the echo of a finding already made: a reference to
// something that is in the files but could not be read.
func (s *resourceSet) explains(namespace string, fault compile.Fault) bool {
	return fault.Reason == compile.MissingReference && (s.unreadable || s.refused[identity{namespace, fault.Missing}])
}

func (s *resourceSet) locate(id identity, fault compile.Fault) Finding {
	finding := s.sources[id].finding(id, fault.Field)
	finding.Impact, finding.Problem, finding.Remedy = LeftOut, fault.Cause+", so "+fault.Effect, fault.Remedy
	switch {
	case fault.Missing.Kind == secretKind:
		finding.Impact, finding.Problem = Warning, fmt.Sprintf("%s is not in the files, and without it %s", fault.Missing, fault.Effect)
		finding.Remedy = "see that the cluster has it, or add it to the files"
	case fault.Tolerated:
		finding.Impact = Tolerated
	}
	return finding
}
