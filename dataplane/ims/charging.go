package ims

import "github.com/tandem-ims/tandem/internal/wire/message"

// The parameters of a charging vector (RFC 7315 §4.6).
const (
	ICID           = "icid-value"
	OriginatingIOI = "orig-ioi"
	TerminatingIOI = "term-ioi"
)

// Charging returns a parameter of a message's charging vector, or "".
func Charging(m *message.Message, parameter string) string {
	return message.Unquote(message.Params(m.Get(ChargingVector)).Get(parameter))
}

// ChargeAs names an operator as the origin of a request's next leg. A request with no vector gets a new one.
func ChargeAs(request *message.Message, operator string, newICID func() string) {
	vector := message.Params(request.Get(ChargingVector))
	if !vector.Has(ICID) {
		vector = message.Params(ICID + "=" + newICID())
	}
	request.Set(ChargingVector, string(vector.Without(OriginatingIOI, TerminatingIOI))+";"+OriginatingIOI+"="+operator)
}

// ChargeBack gives a response the vector of its request, with an operator as the end of that leg.
func ChargeBack(response *message.Message, requestVector, operator string) {
	if vector := message.Params(requestVector); vector.Has(ICID) {
		response.Set(ChargingVector, string(vector.Without(TerminatingIOI))+";"+TerminatingIOI+"="+operator)
	}
}
