package prove

import (
	"context"
	"slices"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/files/manifest"
	"github.com/tandem-ims/tandem/internal/proof/explain"
)

// Proof is what placing calls adds to a report.
type Proof struct {
	Findings []manifest.Finding
	// Cases counts those of the RouteTests, and Calls those of the search for loops.
	Cases, Calls int
	Gaps         []string
}

func configsOf(report *manifest.Report) map[string][]snapshot.Config {
	configs := map[string][]snapshot.Config{}
	for _, router := range report.Routers {
		configs[router.Namespace] = append(configs[router.Namespace], router.Config)
	}
	return configs
}

// SetOf returns a report's networks, ready to take calls.
func SetOf(report *manifest.Report) (*explain.Set, error) { return explain.NewSet(configsOf(report)) }

// Check runs a report's RouteTests, and searches its networks for loops.
func Check(ctx context.Context, report *manifest.Report, progress Progress) (proof Proof, err error) {
	if slices.ContainsFunc(report.Findings, func(f manifest.Finding) bool { return f.Impact == manifest.Refused }) {
		proof.Gaps = []string{"No call was tried, since some of the input could not be read."}
		return proof, nil
	}
	set, err := SetOf(report)
	if err != nil {
		return proof, err
	}
	if err := proof.runTests(report, set); err != nil {
		return proof, err
	}
	search, err := FindLoops(ctx, set, progress)
	proof.Calls, proof.Gaps = search.Calls, search.Gaps
	for _, loop := range search.Loops {
		finding := report.At(loop.Namespace, loop.Kind, loop.Name, loop.Field)
		finding.Impact, finding.Remedy, finding.Ladder = manifest.Loop, loop.Remedy, ladderOf(loop.Trace)
		finding.Problem = "calls can loop between networks"
		if loop.Trace.Ending.Loop == explain.ThroughCS {
			finding.Problem = "calls can loop between IMS and CS"
		}
		proof.Findings = append(proof.Findings, finding)
	}
	return proof, err
}

// runTests gives each test only its own network, so that the operator would say the same.
func (p *Proof) runTests(report *manifest.Report, set *explain.Set) (err error) {
	configs, alone := configsOf(report), map[string]*explain.Set{}
	for _, test := range report.Tests {
		if alone[test.Namespace] == nil {
			if alone[test.Namespace], err = set.Alone(test.Namespace, configs[test.Namespace]); err != nil {
				return err
			}
		}
		p.Cases += len(test.Spec.Cases)
		for _, failure := range RunTest(alone[test.Namespace], test) {
			finding := report.At(test.Namespace, "RouteTest", test.Name, failure.Field)
			finding.Impact, finding.Problem, finding.Remedy, finding.Ladder = manifest.TestFailed, failure.Cause(), Remedy, ladderOf(failure.Trace)
			p.Findings = append(p.Findings, finding)
		}
	}
	return nil
}

func ladderOf(trace *explain.Trace) string {
	if trace == nil {
		return ""
	}
	return trace.Diagram().Text()
}
