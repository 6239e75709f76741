//go:build interop

// Package interop runs the tandem binary against other people's SIP software. It moves into a network
// namespace of its own, where it can capture packets, use fixed ports, and reach nothing else.
package interop

import (
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

func TestMain(m *testing.M) { proctest.Main(m, "-race") }
