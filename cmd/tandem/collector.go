package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// heapFloor is how far a router's heap grows before garbage is collected. Go's own rule would collect a small
	// heap about once a second under load.
	heapFloor = 64 << 20
	// smallestHeap is the one that Go scales GOGC by until it has more.
	smallestHeap = 4 << 20
)

// paceCollector sets GOGC after each collection so as to keep that floor, unless the user has set it.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(100, int(100*heapFloor/max(live[0].Value.Uint64(), smallestHeap))-100))
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{})
}
