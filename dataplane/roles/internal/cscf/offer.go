package cscf

import (
	"encoding/binary"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// offerLifetime leaves time for home's services, which may play an announcement before they route.
const offerLifetime = 3 * time.Minute

// offerPurpose binds a proof to the one thing that every server at home keeps: the charging identifier.
func offerPurpose(request *message.Message, partner string) string {
	return "offer " + partner + " " + ims.Charging(request, ims.ICID)
}

// ProveOffer returns the proof that our P-CSCF offered loopback for a request.
func ProveOffer(host proxy.Host, request *message.Message, partner string) string {
	return host.Seal(offerPurpose(request, partner), binary.AppendVarint(nil, host.Time().Add(offerLifetime).Unix()))
}

// WasOffered reports whether a looped-back request carries a good proof from ProveOffer.
func WasOffered(call *proxy.Call, partner string) bool {
	content, sealed := call.Host().Unseal(offerPurpose(call.Request, partner), call.Entry.Params.Get(ims.OfferProof))
	until, _ := binary.Varint(content)
	return sealed && call.Host().Time().Unix() <= until
}
