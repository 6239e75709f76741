package neds

import (
	"cmp"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/message"
)

// absenceMemory is how long a deregistration is believed. It is short, because a registration that we miss
// would keep calls out of IMS until then.
const absenceMemory = time.Hour

// noteRegistration learns from a third-party REGISTER (3GPP TS 24.229 §5.4.1.7). Nothing here fails the
// request, since an S-CSCF may end the registration for that.
func (r *role) noteRegistration(call *proxy.Call) {
	request := call.Request
	contact, _ := message.ParseAddress(request.First(message.Contact))
	seconds, err := strconv.ParseUint(cmp.Or(contact.Params.Get("expires"), request.Get("Expires"), "3600"), 10, 32)
	number := ims.NumberIn(request, message.To, call.Routing)
	if err != nil || number == "" {
		call.Report(decision(nil, ignored, "unreadable_registration"))
		return
	}
	life, reason := time.Duration(seconds)*time.Second, "registered"
	if seconds == 0 {
		life, reason = absenceMemory, "deregistered"
	}
	entry := store.Entry{Name: registrationEntry, Value: outside.Encode(registration{seconds > 0}), TTL: life}
	r.systems.Store.Apply(store.Change{Key: recordKey(number), Put: []store.Entry{entry}}, nil)
	call.Report(decision(nil, "noted", reason))
}
