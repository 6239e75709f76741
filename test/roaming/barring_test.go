package roaming_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/siptest"
)

func TestARoamerWhoIsBarredAtHomeIsToldThroughTheVisitedNetwork(t *testing.T) {
	f := roam(t, terms{})
	f.alice.Request("SUBSCRIBE", sip(alice), "Event: reg")
	f.alice.Expect("200")
	f.alice.Reply(f.alice.Expect("NOTIFY"), 200)
	f.Apply(siptest.Compile(t, strings.Replace(terms{}.home(), `number: "`+alice+`", `, `number: "`+alice+`", barred: true`, 1)))
	f.Wait(time.Millisecond)
	f.alice.Expect("NOTIFY").Containing("Subscription-State: terminated").Containing(`state="terminated" event="rejected"`)
}
