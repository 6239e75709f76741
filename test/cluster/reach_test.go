//go:build cluster

package cluster_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

var everyHabit = []habits{
	{protocol: "udp", refreshAfter: atHalf, omitsRport: true},
	{protocol: "udp", refreshAfter: late},
	{protocol: "udp", refreshAfter: atHalf, behindNAT: true},
	{protocol: "udp", refreshAfter: late, behindNAT: true},
	{protocol: "tcp", refreshAfter: atHalf},
}

// switchOnEach gives each pod a phone of every habit.
func (s *site) switchOnEach(t *testing.T, pods ...pod) (phones []*softphone) {
	t.Helper()
	for _, through := range pods {
		for _, h := range everyHabit {
			phones = append(phones, s.switchOn(t, h, through))
		}
	}
	return phones
}

// holdCallsTo answers a call on each phone. What it returns requires each BYE to arrive.
func holdCallsTo(t *testing.T, phones []*softphone) (hangUp func()) {
	t.Helper()
	var held []*incomingCall
	for _, p := range phones {
		c, err := p.ring()
		kubetest.Must(t, err)
		held = append(held, c)
	}
	return func() {
		t.Helper()
		var ending sync.WaitGroup
		for i, c := range held {
			ending.Go(func() {
				if err := c.hangUp(); err != nil {
					t.Errorf("the held call to %s: %v", phones[i], err)
				}
			})
		}
		ending.Wait()
	}
}

func onUDP(phones []*softphone) []*softphone {
	return slices.DeleteFunc(slices.Clone(phones), func(p *softphone) bool { return p.protocol != "udp" })
}

func (s *site) callPhonesAcrossRestart(t *testing.T) {
	old := podsOf(t, "calls")
	phones := s.switchOnEach(t, old...)
	// A phone that is being called sends packets, which could mend its flow. These send only their refreshes.
	undisturbed := s.switchOnEach(t, old...)
	hangUp := holdCallsTo(t, slices.Concat(phones, undisturbed))
	stream := startCalling(t, phones)
	stream.awaitSuccess(t)

	run(t, "kubectl rollout restart -n calls deployment tandem-core")
	for _, p := range old {
		run(t, "kubectl wait -n calls --for=delete pod/%s --timeout 3m", p.name)
	}
	hangUp()
	s.settle(t, len(old))
	stream.awaitSuccess(t)

	calls := stream.finish()
	t.Logf("UDP: %s", calls.over("udp"))
	if lost := calls.over("udp").lost(); len(lost) > 0 {
		t.Errorf("calls to UDP phones were lost:%s", lost.reasons())
	}
	// Nothing reaches a phone between the end of its connection and its next registration.
	t.Logf("TCP: %s%s", calls.over("tcp"), calls.over("tcp").lost().reasons())
	for _, p := range slices.Concat(phones, undisturbed) {
		if p.protocol == "tcp" && p.reconnections.Load() == 0 {
			t.Errorf("%s outlived its pod without connecting again", p)
		}
		if a := p.call(); a.err != nil {
			t.Errorf("%s cannot be called: %v", p, a.err)
		}
	}
}

// callPhonesAcrossLoneRestart has a pod hand its phones to one that has only just started.
func (s *site) callPhonesAcrossLoneRestart(t *testing.T) {
	s.scale(t, 1)
	s.callPhonesAcrossRestart(t)
	s.scale(t, 2)
}

// killProcess leaves the pod, in which the kubelet starts another process at the same address.
func (p pod) killProcess(t *testing.T) {
	t.Helper()
	run(t, "ctr -n k8s.io tasks kill --signal SIGKILL %s", p.container)
}

// recoveryLimit is how soon the phones of a killed pod must be callable again.
const recoveryLimit = 60 * time.Second

func callPhonesAcross(kill func(pod, *testing.T)) func(*site, *testing.T) {
	return func(s *site, t *testing.T) {
		pods := podsOf(t, "calls")
		orphans, others := s.switchOnEach(t, pods[0]), s.switchOnEach(t, pods[1])
		phones := slices.Concat(orphans, others)
		// A BYE to a UDP phone can wait out the failure. One to a TCP phone fails at once while it has no connection.
		hangUp, hangUpOnUDP := holdCallsTo(t, phones), holdCallsTo(t, onUDP(orphans))
		stream := startCalling(t, phones)
		stream.awaitSuccess(t)

		killed := time.Now()
		kill(pods[0], t)
		hangUpOnUDP()
		stream.awaitSuccess(t)
		hangUp()
		s.settle(t, 2)
		stream.awaitSuccess(t)

		calls := stream.finish()
		var slowest time.Duration
		for _, p := range phones {
			took, recovered := calls.to(p).recoveryFrom(killed)
			if !recovered || took > recoveryLimit {
				t.Errorf("%s was not callable within %s: %s%s", p, recoveryLimit, calls.to(p), calls.to(p).lost().reasons())
			}
			slowest = max(slowest, took)
		}
		t.Logf("the killed pod's phones: %s", calls.where(func(a attempt) bool { return slices.Contains(orphans, a.phone) }))
		t.Logf("the other pod's phones: %s", calls.where(func(a attempt) bool { return slices.Contains(others, a.phone) }))
		t.Logf("every phone was callable %s after the kill at %s%s", slowest.Round(time.Millisecond), killed.Format(timeOfDay), calls.lost().reasons())
	}
}

// recoveryFrom returns the time from a failure to the answer of the first call after it, from which on none was lost.
func (all attempts) recoveryFrom(failure time.Time) (took time.Duration, recovered bool) {
	for _, a := range slices.Backward(all) {
		if a.err != nil || a.placed.Before(failure) {
			break
		}
		took, recovered = a.answered.Sub(failure), true
	}
	return took, recovered
}

// longSilence outlasts the 120 s for which Linux tracks an idle UDP flow.
const longSilence = 135 * time.Second

// silence is a phone on each pod that has sent nothing since it registered.
type silence struct {
	began time.Time
	sent  map[*softphone]int64
}

func (s *site) fallSilent(t *testing.T) {
	s.silence = &silence{sent: map[*softphone]int64{}}
	for _, through := range podsOf(t, "calls") {
		p := s.switchOn(s.owner, habits{protocol: "udp", refreshAfter: never}, through)
		s.silence.sent[p] = p.agent.Load().sent.Load()
	}
	s.silence.began = time.Now()
}

func (s *site) callSilentPhone(t *testing.T) {
	if s.silence == nil {
		s.fallSilent(t)
	}
	time.Sleep(longSilence - time.Since(s.silence.began))
	lasted := time.Since(s.silence.began)
	var calls attempts
	for p, before := range s.silence.sent {
		if sent := p.agent.Load().sent.Load() - before; sent > 0 {
			t.Errorf("%s broke its silence with %d packets", p, sent)
		}
		calls = append(calls, p.call())
	}
	t.Logf("after %s of silence: %s", lasted.Round(time.Second), calls)
	if lost := calls.lost(); len(lost) > 0 {
		t.Errorf("calls were lost:%s", lost.reasons())
	}
}
