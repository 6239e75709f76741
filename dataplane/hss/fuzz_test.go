package hss

import (
	"regexp"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

// FuzzAnAnswerGivesOnlyWhatIsSafeInSIP reads the same texts as each kind of answer.
func FuzzAnAnswerGivesOnlyWhatIsSafeInSIP(f *testing.F) {
	f.Add(`<Sh-Data><Extension><CSRN>tel:+4477</CSRN><IMSUserState>1</IMSUserState></Extension></Sh-Data>`, "", "")
	f.Add(" sip:scscf.example:6060;transport=tcp ", "", "")
	f.Add(string(AKA), strings.Repeat("r", 32), "response")
	f.Add(string(Digest), "ims.example", strings.Repeat("A0", 16))
	f.Add(passwordScheme, "", "password")
	hashes := regexp.MustCompile(`^([0-9a-f]{32})?:([0-9a-f]{64})?$`)
	f.Fuzz(func(t *testing.T, text, challenge, secret string) {
		if state, _ := readState(diameter.AVPs{sh.UserData.Of(text)}); state.CSRN != "" && strings.Trim(state.CSRN, "0123456789") != "+" {
			t.Errorf("the CSRN is %q", state.CSRN)
		}
		if location, _ := readLocation(diameter.AVPs{cx.ServerName.Of(text)}); strings.ContainsAny(location.Server, "<>\r\n \x00") {
			t.Errorf("the server %q would break out of a Route", location.Server)
		}
		vector, err := readVector(diameter.AVPs{
			cx.AuthenticationScheme.Of(text), cx.SIPAuthenticate.Of(challenge), cx.SIPAuthorization.Of(secret),
			cx.DigestAuthenticate.Of(cx.DigestRealm.Of(challenge), cx.DigestHA1.Of(secret)),
		}, "user", "realm")
		switch aka, digest := vector.AKA, vector.Digest; {
		case err != nil:
		case (aka == nil) == (digest == nil):
			t.Error("the vector is not of exactly one kind")
		case aka != nil && (string(aka.RAND[:])+string(aka.AUTN[:]) != challenge || string(aka.XRES) != secret):
			t.Error("the AKA vector is not the one that was sent")
		case digest != nil && (digest.MD5+digest.SHA256 == "" || !hashes.MatchString(digest.MD5+":"+digest.SHA256) || strings.ContainsAny(digest.Realm, "\"\r\n")):
			t.Errorf("the digest vector is %#v", *digest)
		}
	})
}
