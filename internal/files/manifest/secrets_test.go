package manifest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/files/manifest"
)

// The reference is on line 11, and a Secret that follows starts on line 18.
const needsSecret = network + "  stateStore: {redis: {addresses: [redis], credentialsSecretRef: redis}}\n---\n" + router

func secret(metadata, body string) string {
	return fmt.Sprintf("---\napiVersion: v1\nkind: Secret\nmetadata: {%s}\n%s\n", metadata, body)
}

func TestLoadsTheSecretsThatRoutersNeed(t *testing.T) {
	_, secrets, err := manifest.Load([]byte(needsSecret +
		secret("name: redis", "data: {username: dGFuZGVt, password: b2xk}\nstringData: {password: hunter2}") +
		secret("name: redis, namespace: elsewhere", "stringData: {password: other}") +
		secret("name: unused", "data: {key: not base64}")))
	if got := fmt.Sprintf("%s", secrets); err != nil || got != "map[redis:map[password:hunter2 username:tandem]]" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestFaultsInSecretsQuoteNoValue(t *testing.T) {
	for _, c := range []struct {
		secrets string
		impact  manifest.Impact
		says    string
	}{
		{"", manifest.Warning, `f.yaml:11: warning: IMSNetwork "home": spec.stateStore.redis.credentialsSecretRef: Secret "redis" is not in the files`},
		{secret("name: redis", "stringData: {pasword: hunter2}"), manifest.Tolerated, `has no key "password"`},
		{secret("name: redis", "data: {password: hunter2}"), manifest.Refused, `f.yaml:21: Secret "redis": data.password: this is not base64`},
		{secret("name: redis", "stringData: {password: 20202}"), manifest.Refused, "quote it"},
		{secret("name: redis", "stringData: hunter2"), manifest.Refused, "not a mapping"},
		{strings.Repeat(secret("name: redis", "stringData: {password: hunter2}"), 2), manifest.Refused, "also defined at f.yaml:18"},
	} {
		report := check(needsSecret + c.secrets)
		text := fmt.Sprint(report.Findings)
		if len(report.Findings) == 0 || report.Findings[len(report.Findings)-1].Impact != c.impact || !strings.Contains(text, c.says) ||
			report.Failed() == (c.impact == manifest.Warning) || strings.Contains(text, "hunter2") || strings.Contains(text, "20202") {
			t.Errorf("%s\nwant %s %q, got %s", c.secrets, c.impact, c.says, text)
		}
	}
}
