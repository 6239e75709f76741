package importer

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
)

func digestOf(criteria []snapshot.Criterion) string {
	text, _ := json.Marshal(criteria) // it is plain data
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:5])
}

// convertCriteria returns criteria as a resource has them, or why the API would refuse them.
func convertCriteria(criteria []snapshot.Criterion) (converted []v1alpha1.FilterCriterion, err error) {
	for _, c := range criteria {
		spec := v1alpha1.FilterCriterion{
			Priority: int32(c.Priority), ProfilePart: string(c.Part), Server: v1alpha1.ApplicationServer{URI: c.Server.URI},
			ServiceInfo: c.ServiceInfo, IncludeRegisterRequest: c.IncludeRegisterRequest, IncludeRegisterResponse: c.IncludeRegisterResponse,
		}
		if c.Terminate {
			spec.DefaultHandling = "Terminate"
		}
		if spec.Trigger, err = convertTrigger(c.Trigger); err != nil {
			return nil, fmt.Errorf("the criterion of priority %d: %w", c.Priority, err)
		}
		converted = append(converted, spec)
	}
	probe := v1alpha1.SubscriberProfile{Spec: v1alpha1.SubscriberProfileSpec{FilterCriteria: converted}}
	probe.APIVersion, probe.Kind, probe.Name = v1alpha1.GroupVersion.String(), v1alpha1.KindOf(&probe), "probe"
	text, _ := json.Marshal(probe) // it is plain data
	if _, findings := manifest.Read(manifest.File{Data: text}); len(findings) > 0 {
		return nil, fmt.Errorf("a SubscriberProfile cannot hold these criteria: %s: %s", findings[0].Field, findings[0].Problem)
	}
	return converted, nil
}

func convertTrigger(trigger *snapshot.Trigger) (*v1alpha1.Trigger, error) {
	if trigger == nil {
		return nil, nil
	}
	spec := &v1alpha1.Trigger{Form: "DNF"}
	if trigger.CNF {
		spec.Form = "CNF"
	}
	var seen []snapshot.Condition
	for group, conditions := range trigger.Groups {
		for _, condition := range conditions {
			i := slices.IndexFunc(seen, func(other snapshot.Condition) bool { return reflect.DeepEqual(other, condition) })
			if i < 0 {
				converted, err := convertCondition(condition)
				if err != nil {
					return nil, err
				}
				i, seen, spec.Conditions = len(seen), append(seen, condition), append(spec.Conditions, converted)
			}
			spec.Conditions[i].Groups = slices.Compact(append(spec.Conditions[i].Groups, int32(group)))
		}
	}
	return spec, nil
}

func convertCondition(c snapshot.Condition) (v1alpha1.TriggerCondition, error) {
	spec := v1alpha1.TriggerCondition{
		Negated: c.Negated, Method: v1alpha1.Method(c.Method), SessionCase: v1alpha1.SessionCase(c.SessionCase), RequestURI: v1alpha1.TriggerPattern(c.RequestURI),
	}
	for _, kind := range slices.Compact(slices.Sorted(slices.Values(c.RegistrationTypes))) {
		spec.RegistrationTypes = append(spec.RegistrationTypes, v1alpha1.RegistrationType(kind))
	}
	if c.Header != "" {
		spec.Header = &v1alpha1.HeaderCondition{Name: v1alpha1.TriggerPattern(c.Header), Pattern: v1alpha1.TriggerPattern(c.Content)}
	}
	if c.SDPLine != "" {
		// The XML has a pattern where the resource has a letter.
		letters := strings.Split("abcdefghijklmnopqrstuvwxyz", "")
		pattern := regexp.MustCompile(c.SDPLine) // the reader has compiled it
		letters = slices.DeleteFunc(letters, func(letter string) bool { return !pattern.MatchString(letter) })
		if len(letters) != 1 {
			return spec, fmt.Errorf("the SDP line %.40q is not one letter, such as m: write an SPT for each", c.SDPLine)
		}
		spec.SDP = &v1alpha1.SDPCondition{Line: letters[0], Pattern: v1alpha1.TriggerPattern(c.Content)}
	}
	return spec, nil
}
