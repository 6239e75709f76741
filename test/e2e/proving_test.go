package e2e_test

import (
	"strings"
	"testing"
)

func TestExplainAndDiffReadTheCluster(t *testing.T) {
	namespace, peer := cluster.Namespace(t), newSCSCF(t)
	cluster.Apply(t, namespace, peer.network("CSOnly"))
	asOperator := []string{kubeconfig(t, cluster.Operator(t)), "-n", namespace}
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"explain", "--from", "+447700900001", "--to", callee}, 0, "NeDS tries CS"},
		{[]string{"diff", save(t, peer.network("CSOnly"))}, 0, "No call changes"},
		{[]string{"diff", save(t, peer.network("IMSOnly"))}, 1, "Because   NeDS tries IMS"},
	} {
		if output, code := tandem(append(c.args, asOperator...)...); code != c.code || !strings.Contains(output, c.says) {
			t.Errorf("%v: want %d and %q, got %d and:\n%s", c.args, c.code, c.says, code, output)
		}
	}
}
