package redact

import (
	"errors"
	"log/slog"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func TestOnlyNumbersAreCutShort(t *testing.T) {
	for text, want := range map[string]string{
		"sip:+447700900101@ims.home.example":     "sip:…101@ims.home.example",
		"tel:+44-7700-900101 and +1 (555) 010 0": "tel:…101 and …0 0",
		"234150999999999@ims.mnc015.example":     "…999@ims.mnc015.example",
		"sip:%2B447700900101@x":                  "sip:%2B…101@x",
		"192.168.100.200:15060, 112 or +4477":    "192.168.100.200:15060, 112 or +4477",
	} {
		if got := Numbers(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func TestALogHoldsNoNumberInAnyPart(t *testing.T) {
	var out strings.Builder
	log := slog.New(slog.NewJSONHandler(&out, &slog.HandlerOptions{ReplaceAttr: Attribute}))
	log.With("user", "+447700900101").Info("about +447700900102",
		"err", errors.New("no 447700900103"), "list", []string{"tel:+447700900104"}, slog.Group("call", "to", "07700900105"),
		"revision", "ab12345678cd", "bytes", 123456789, "took", time.Second, "remote", netip.MustParseAddrPort("192.0.2.1:5060"))
	const want = `"msg":"about …102","user":"…101","err":"no …103","list":"[tel:…104]","call":{"to":"…105"},` +
		`"revision":"ab12345678cd","bytes":123456789,"took":1000000000,"remote":"192.0.2.1:5060"}`
	if !strings.Contains(out.String(), want) {
		t.Errorf("got %s", &out)
	}
}
