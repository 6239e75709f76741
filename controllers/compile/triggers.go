package compile

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

// shortTrigger is a CNF, with a group for each thing that must hold.
func (p place) shortTrigger(spec *v1alpha1.When) *snapshot.Trigger {
	var methods, cases []snapshot.Condition
	for _, method := range sortedSet[string](spec.Methods) {
		methods = append(methods, methodCondition(method, spec.RegistrationTypes))
	}
	for _, sessionCase := range sortedSet[snapshot.SessionCase](spec.SessionCases) {
		cases = append(cases, snapshot.Condition{SessionCase: sessionCase})
	}
	groups := slices.DeleteFunc([][]snapshot.Condition{methods, cases}, func(g []snapshot.Condition) bool { return g == nil })
	require := func(condition snapshot.Condition) { groups = append(groups, []snapshot.Condition{condition}) }
	if spec.RequestURI != "" {
		require(snapshot.Condition{RequestURI: p.in("requestURI").triggerPattern(spec.RequestURI)})
	}
	for i, header := range spec.Headers {
		require(p.in("headers[%d]", i).headerCondition(header))
	}
	for i, line := range spec.SDP {
		require(p.in("sdp[%d]", i).sdpCondition(line))
	}
	if len(groups) == 0 {
		return nil
	}
	return &snapshot.Trigger{CNF: true, Groups: groups}
}

func (p place) fullTrigger(spec *v1alpha1.Trigger) *snapshot.Trigger {
	groups := map[int32][]snapshot.Condition{}
	for i := range spec.Conditions {
		condition, memberships := p.in("conditions[%d]", i).triggerCondition(&spec.Conditions[i]), spec.Conditions[i].Groups
		if len(memberships) == 0 {
			memberships = []int32{0}
		}
		for _, group := range memberships {
			groups[group] = append(groups[group], condition)
		}
	}
	trigger := &snapshot.Trigger{CNF: spec.Form == "CNF"}
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		trigger.Groups = append(trigger.Groups, groups[group])
	}
	return trigger
}

func (p place) triggerCondition(spec *v1alpha1.TriggerCondition) (condition snapshot.Condition) {
	switch {
	case spec.Method != "":
		condition = methodCondition(string(spec.Method), spec.RegistrationTypes)
	case spec.SessionCase != "":
		condition.SessionCase = snapshot.SessionCase(spec.SessionCase)
	case spec.Header != nil:
		condition = p.in("header").headerCondition(*spec.Header)
	case spec.SDP != nil:
		condition = p.in("sdp").sdpCondition(*spec.SDP)
	default:
		condition.RequestURI = p.in("requestURI").triggerPattern(spec.RequestURI)
	}
	condition.Negated = spec.Negated
	return condition
}

func methodCondition(method string, types []v1alpha1.RegistrationType) snapshot.Condition {
	if method != "REGISTER" {
		types = nil
	}
	return snapshot.Condition{Method: method, RegistrationTypes: sortedSet[snapshot.RegistrationType](types)}
}

func (p place) headerCondition(spec v1alpha1.HeaderCondition) snapshot.Condition {
	return snapshot.Condition{Header: p.in("name").triggerPattern(spec.Name), Content: p.in("pattern").triggerPattern(spec.Pattern)}
}

func (p place) sdpCondition(spec v1alpha1.SDPCondition) snapshot.Condition {
	return snapshot.Condition{SDPLine: spec.Line, Content: p.in("pattern").triggerPattern(spec.Pattern)}
}

func (p place) triggerPattern(pattern v1alpha1.TriggerPattern) string {
	if _, err := regexp.Compile(string(pattern)); err != nil {
		p.invalid(p.field, fmt.Sprintf("it is not a regular expression (%.200q)", strings.TrimPrefix(err.Error(), "error parsing regexp: ")),
			`write it in RE2's syntax, where a plus is \+`)
	}
	return string(pattern)
}
