package roledef

import (
	"testing"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/internal/router/decision"
)

func TestAMistakeInTheTableNamesItsRole(t *testing.T) {
	whole := func(name snapshot.Role) *Definition {
		return &Definition{Name: name, Title: "A role", New: func(*outside.Systems, proxy.Observer) proxy.Role { return nil }, Decisions: decision.NewSet("")}
	}
	for want, spoil := range map[string]func(*Definition){
		`role 2 of the table, "", has no Name in its Definition`:       func(d *Definition) { d.Name = "" },
		`role 2 of the table, "B", has no Title in its Definition`:     func(d *Definition) { d.Title = "" },
		`role 2 of the table, "B", has no New in its Definition`:       func(d *Definition) { d.New = nil },
		`role 2 of the table, "B", has no Decisions in its Definition`: func(d *Definition) { d.Decisions = nil },
		`role 2 of the table, "a", has an earlier role's label "a"`:    func(d *Definition) { d.Name = "a" },
		`role 2 of the table, "B", has an earlier role's label "a"`:    func(d *Definition) { d.Aliases = map[string]proxy.Role{"a": nil} },
	} {
		second := whole("B")
		spoil(second)
		func() {
			defer func() {
				if got := recover(); got != want {
					t.Errorf("got %v, want %s", got, want)
				}
			}()
			Table(whole("A"), second)
		}()
	}
}
