package lab

import (
	"strings"
	"testing"
)

func TestTheDemoDrawsEachCallAndPasses(t *testing.T) {
	var out strings.Builder
	if err := Demo(t.Context(), &out); err != nil {
		t.Fatalf("%v:\n%s", err, &out)
	}
	for _, want := range []string{"vcscf: to_icscf", "INVITE 992447700900211", "CANCEL", "INVITE 996447700900102"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is not in:\n%s", want, &out)
		}
	}
}

func TestTheDemoFailsWhenACallGoesTheWrongWay(t *testing.T) {
	wrong := scenarios[0]
	wrong.want.answeredBy = mgcf
	var out strings.Builder
	err := demo(t.Context(), &out, []scenario{wrong})
	if err == nil || !strings.Contains(out.String(), "FAILED: answered by the I-CSCF") {
		t.Errorf("the error is %v after:\n%s", err, &out)
	}
}
