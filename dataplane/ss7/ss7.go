// Package ss7 asks where a call for a mobile subscriber should go: MAP's SendRoutingInfo (3GPP TS 29.002).
package ss7

import (
	"errors"

	"github.com/tandem-ims/tandem/internal/wire/ss7/gsmmap"
)

// Register is an HLR, ours or another.
type Register interface {
	// Ask never waits. It calls done exactly once and within a bounded time, from any goroutine or before it
	// returns. A refusal by the register is an answer. The error is one of this package's.
	Ask(question gsmmap.Question, done func(gsmmap.Answer, error))
}

// The ways in which there is no answer.
var (
	ErrUnreachable = errors.New("no register for the number can be reached")
	ErrTimeout     = errors.New("the register did not answer in time")
	ErrProtocol    = errors.New("the register aborted the question, or its answer cannot be read")
)
