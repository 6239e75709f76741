package gmsc

import (
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/ss7/isup"
	"github.com/tandem-ims/tandem/internal/wire/ss7/sipi"
)

// The names under which a converted call is in the route set. They are all that its later requests need, on
// any replica. Under Anonymous, the switch's From has a number that the caller has withheld.
const (
	Converted = "gmsc-isup"
	Anonymous = "gmsc-anonymous"
)

// NewConverter returns what keeps ISUP on the switch's side of a converted call.
func NewConverter(hidesCaller bool) proxy.Role { return converter{hidesCaller} }

type converter struct{ hidesCaller bool }

// Route is never called, since no request can ask for a converter.
func (converter) Route(call *proxy.Call) { call.Reject(404, "No Such Role Here") }

// RouteInDialog implements proxy.DialogRole. The switch is the caller.
func (c converter) RouteInDialog(call *proxy.Call, dialog proxy.Dialog) {
	if dialog.FromCaller {
		c.towardsIMS(call)
		return
	}
	var release []byte
	if call.Request.Method == message.Bye {
		release = releaseIn(call.Request, isup.NormalClearing).Encode()
	}
	sipi.Replace(call.Request, release)
	call.OnRelay(func(response *message.Message) { sipi.Replace(response, nil) })
}

func (c converter) towardsIMS(call *proxy.Call) {
	request := call.Request
	from, carried := request.Get(message.From), sipi.Replace(request, nil)
	if c.hidesCaller {
		hideCaller(request)
	}
	var confirmation []byte
	if m, _ := isup.Parse(carried); m.Kind == isup.REL && request.Method == message.Bye {
		confirmation = (isup.Message{Kind: isup.RLC}).Encode()
		if causeIn(request) == 0 && m.Cause() != 0 {
			request.Append(message.Reason, reasonOf(m.Cause()))
		}
	}
	call.OnRelay(func(response *message.Message) {
		response.Set(message.From, from)
		if response.Status/100 == 2 {
			sipi.Replace(response, confirmation)
		} else {
			sipi.Replace(response, nil)
		}
	})
	if request.Method == "INFO" && carried != nil && len(request.Body) == 0 {
		call.Reject(200, "OK") // it was only there to carry ISUP
	}
}
