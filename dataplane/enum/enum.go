// Package enum looks telephone numbers up in DNS (RFC 6116), for their SIP URI or the network that they
// have been ported to (RFC 4769).
package enum

import "errors"

// Resolver looks up numbers.
type Resolver interface {
	// Lookup takes an E.164 number with its plus, and never waits. It calls done exactly once and within a
	// bounded time, from any goroutine or before it returns. A number with no usable record has the zero
	// Result and no error.
	Lookup(number string, done func(Result, error))
}

// ErrUnavailable is the error of a lookup that DNS did not answer.
var ErrUnavailable = errors.New("ENUM is unavailable")

// Result is the best record of a number.
type Result struct {
	// URI is a sip, sips or tel URI with no headers, which is safe as a Request-URI and between angle brackets.
	URI string
	// PSTN marks a record of the service E2U+pstn: the number is reached by its digits, and URI has npdi.
	PSTN bool
	// RoutingNumber is the rn of a ported number, with its plus. It is empty where rn is absent or not global.
	RoutingNumber string
}
