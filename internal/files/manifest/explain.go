package manifest

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	structural "k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apimachinery/pkg/util/validation/field"
)

// explain rewords an API server's errors. Where the server would quote a regular expression, the remedy
// is the field's own documentation.
func (s *kindSchema) explain(errs field.ErrorList) []problem {
	var problems []problem
	for _, err := range errs {
		path := err.Field
		if path == "" || path == "<nil>" {
			path = "metadata.name" // the only field that a rule on the whole resource reads
		}
		text, remedy := reword(err, schemaAt(s.written, path))
		problems = append(problems, problem{field: path, text: text, remedy: remedy})
	}
	return problems
}

func reword(err *field.Error, schema *structural.Structural) (text, remedy string) {
	// The validator starts its details with the field's path, which the finding has already.
	detail := strings.TrimPrefix(err.Detail, err.Field+" in body ")
	switch {
	case err.Type == field.ErrorTypeRequired:
		return "the field is missing", strings.TrimSpace("add it. " + documentation(schema))
	case err.Type == field.ErrorTypeDuplicate:
		return "the item is listed twice", "remove one"
	case err.Type == field.ErrorTypeTooLong:
		return "the value is too long", describe(schema)
	case err.Type == field.ErrorTypeTooMany:
		return "the list " + detail, "split it over several resources"
	case err.Type == field.ErrorTypeNotSupported:
		return fmt.Sprintf("%q is not one of the choices", err.BadValue), suggest(fmt.Sprint(err.BadValue), choicesOf(schema))
	case strings.HasPrefix(detail, "should match"):
		return fmt.Sprintf("%q is not in the right form", err.BadValue), describe(schema)
	case strings.HasPrefix(detail, "should have at least"):
		return "the list is empty", "add an item, or leave the field out"
	}
	// The CRDs' rules have messages of the form "problem: remedy", or just state what is allowed.
	if problem, remedy, found := strings.Cut(detail, ": "); found && !strings.HasPrefix(err.Field, "metadata") {
		return problem, remedy
	}
	return "this is not allowed", detail
}

func schemaAt(schema *structural.Structural, path string) *structural.Structural {
	for _, step := range steps(path) {
		if schema.Items != nil {
			schema = schema.Items
		} else if property, known := schema.Properties[step]; known {
			schema = &property
		}
	}
	return schema
}

func documentation(schema *structural.Structural) string {
	return strings.Join(strings.Fields(schema.Description), " ")
}

func describe(schema *structural.Structural) string {
	return strings.TrimSpace("correct it. " + documentation(schema))
}

// admits reports whether text has the form that a string's schema asks for.
func admits(schema *structural.Structural, text string) bool {
	if schema.ValueValidation == nil {
		return true
	}
	matches, _ := regexp.MatchString(schema.ValueValidation.Pattern, text)
	return matches
}

func choicesOf(schema *structural.Structural) map[string]bool {
	choices := map[string]bool{}
	if schema.ValueValidation != nil {
		for _, choice := range schema.ValueValidation.Enum {
			choices[fmt.Sprint(choice.Object)] = true
		}
	}
	return choices
}

// suggest names the choice that a word is a misspelling of, or else lists them all.
func suggest[V any](word string, choices map[string]V) string {
	names := slices.Sorted(maps.Keys(choices))
	best, nearest := "", min(3, (len(word)+2)/3)
	for _, name := range names {
		if distance := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(name)); distance < nearest {
			best, nearest = name, distance
		}
	}
	if best != "" {
		return "did you mean " + best + "?"
	}
	return "use one of " + strings.Join(names, ", ")
}
