package enum

import (
	"strings"
	"testing"

	"github.com/miekg/dns"
)

const number = "+447700900123"

func rule(service, expression string) *dns.NAPTR {
	return &dns.NAPTR{Flags: "u", Service: service, Regexp: strings.ReplaceAll(expression, `\`, `\\`)}
}

func TestRulesThatGiveAResult(t *testing.T) {
	for _, test := range []struct {
		service, expression string
		want                Result
	}{
		{"E2U+sip", `!^(.*)$!sip:\1@b.example!`, Result{URI: "sip:" + number + "@b.example"}},
		{"e2u+SIP", `/^\+(44)(7.*)$/sip:0\2@\1.example/i`, Result{URI: "sip:07700900123@44.example"}},
		{"E2U+voice:sip+video:sip", `!^.*$!sips:a\!b$1@b.example!`, Result{URI: "sips:a!b$1@b.example"}},
		{"sip+E2U", `#^+44(\d+)$#sip:\1@b.example#`, Result{URI: "sip:7700900123@b.example"}},
		{"E2U+sip", `+^\+4(4|47)+sip:\1@b.example+`, Result{URI: "sip:47@b.example"}},
		{"E2U+pstn:tel", `!^(.*)$!tel:\1;npdi;rn=+44-7800!`, Result{"tel:" + number + ";npdi;rn=+44-7800", true, "+447800"}},
		{"E2U+pstn:tel", `!^(.*)$!tel:\1;rn=7800;rn-context=+44!`, Result{"tel:" + number + ";rn=7800;rn-context=+44;npdi", true, "+447800"}},
		{"E2U+pstn:tel", `!^(.*)$!tel:\1;npdi;rn=D001!`, Result{"tel:" + number + ";npdi;rn=D001", true, ""}},
		{"E2U+pstn:sip", `!^(.*)$!sip:\1@gw.example;user=phone!`, Result{"sip:" + number + ";npdi@gw.example;user=phone", true, ""}},
	} {
		if got, usable := apply(rule(test.service, test.expression), number); !usable || got != test.want {
			t.Errorf("%s gave %+v (%v), want %+v", test.expression, got, usable, test.want)
		}
	}
}

func TestRulesThatArePassedOver(t *testing.T) {
	for service, expressions := range map[string][]string{
		"E2U+sip": {
			"", "!", `!.*!sip:a@b`, `!.*!sip:a@b!x`, `!.*!sip:a@b!!`, `1.*1sip:a@b1`, `!(!sip:a@b!`, `!^\+1!sip:a@b!`, `!(.*)!sip:\2@b!`, `!.*!sip:a@b\`,
			"!.*!sip:a@b\r\nRoute: <sip:c>!", `!.*!sip:a@b>;tag=1!`, `!.*!sip:a b@c!`, `!.*!sip:a@b?Route=c!`, `!.*!sip:+1@;user=phone!`,
			`!.*!mailto:a@b!`, `!.*!tel:+123!`, `!(.*)!sip:` + strings.Repeat(`\1`, 50) + `@b!`,
		},
		"E2U+pstn:tel":     {`!.*!tel:banana!`, `!.*!tel:123!`, `!.*!sip:+123@b!`, `!.*!tel:+123;x?y!`},
		"E2U+email:mailto": {`!.*!sip:a@b!`},
		"sip":              {`!.*!sip:a@b!`},
	} {
		for _, expression := range expressions {
			if got, usable := apply(rule(service, expression), number); usable {
				t.Errorf("%s %q gave %+v", service, expression, got)
			}
		}
	}
}

func FuzzARuleGivesOnlyAURI(f *testing.F) {
	f.Add(`!^(.*)$!sip:\\1@b.example!`)
	f.Add(`!.*!tel:+123;a=\013\010!`)
	f.Fuzz(func(t *testing.T, field string) {
		got, usable := apply(&dns.NAPTR{Service: "E2U+sip+pstn:tel", Regexp: field}, number)
		if usable && strings.ContainsFunc(got.URI, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`<>"\`, r) }) {
			t.Errorf("%q gave %q", field, got.URI)
		}
	})
}

func TestTheCacheIsBounded(t *testing.T) {
	c := &Client{cache: map[string]cached{}}
	for i := range maxCached + 100 {
		c.remember(string(rune(0x10000+i)), cached{})
	}
	if len(c.cache) != maxCached {
		t.Errorf("it holds %d numbers", len(c.cache))
	}
}
