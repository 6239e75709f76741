package importer

import (
	"fmt"
	"strconv"
	"strings"

	"sigs.k8s.io/yaml"

	"github.com/tandem-ims/tandem/api/v1alpha1"
)

// Label is on every resource, with the import's name, so that those which a later import lacks can be pruned.
const Label = "tandem-ims.io/import"

// YAML returns the resource as one document. Each subscriber has one line, which reads well in a diff.
func (r *Resource) YAML() []byte {
	text := fmt.Appendf(nil, "---\napiVersion: %s\nkind: SubscriberProfile\nmetadata:\n  name: %q\n", v1alpha1.GroupVersion, r.Name)
	if r.options.Namespace != "" {
		text = fmt.Appendf(text, "  namespace: %q\n", r.options.Namespace)
	}
	text = fmt.Appendf(text, "  labels: {%s: %q}\nspec:\n", Label, r.options.Name)
	shared := v1alpha1.SubscriberProfileSpec{CredentialsSecretRef: v1alpha1.Reference(r.options.CredentialsSecret), FilterCriteria: r.criteria}
	if shared.CredentialsSecretRef != "" || len(shared.FilterCriteria) > 0 {
		fields, _ := yaml.Marshal(shared) // it is plain data
		for line := range strings.Lines(string(fields)) {
			text = append(append(text, "  "...), line...)
		}
	}
	if len(r.subscribers) == 0 {
		return append(text, "  subscribers: []\n"...)
	}
	text = append(text, "  subscribers:\n"...)
	for _, s := range r.subscribers {
		text = append(strconv.AppendUint(append(text, `  - {number: "+`...), s.number, 10), '"')
		if s.aliases != "" {
			// A valid alias has nothing that needs escaping.
			text = append(text, `, aliases: ["`+strings.ReplaceAll(s.aliases, " ", `", "`)+`"]`...)
		}
		if s.barred {
			text = append(text, ", barred: true"...)
		}
		text = append(text, "}\n"...)
	}
	return text
}
