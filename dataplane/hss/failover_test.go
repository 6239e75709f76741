package hss_test

import (
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tandem-ims/tandem/dataplane/hss"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/cx"
)

// pair is a client of two HSSs.
type pair struct {
	pipes
	t             *testing.T
	first, second *labhss.HSS
	client        *hss.Client
}

func withPair(t *testing.T, test func(*pair)) {
	synctest.Test(t, func(t *testing.T) {
		p := &pair{t: t, first: newLab(), second: newLab()}
		p.start("first", p.first.ServeConn)
		p.start("second", p.second.ServeConn)
		p.client = open(t, p.dial, nil, "first", "second")
		test(p)
	})
}

// expect registers a user, and checks who serves it and how long that takes. Nobody means a failure.
func (p *pair) expect(server *labhss.HSS, wait time.Duration) {
	p.t.Helper()
	var served int
	if server != nil {
		served = len(server.History())
	}
	began := time.Now()
	err := register(p.client, alice)
	if server == nil && !errors.Is(err, hss.ErrUnavailable) || server != nil && (err != nil || len(server.History()) != served+1) {
		p.t.Errorf("the wrong HSS served the request, with the error %v", err)
	}
	if time.Since(began) != wait {
		p.t.Errorf("it took %s, want %s", time.Since(began), wait)
	}
}

func TestACrashedHSSIsPassedOverAndReconnected(t *testing.T) {
	withPair(t, func(p *pair) {
		p.expect(p.first, 0)
		p.first.SetSilent(true)
		time.AfterFunc(time.Millisecond, func() { p.crash("first") })
		p.expect(p.second, time.Millisecond)
		p.crash("second")
		time.Sleep(time.Hour)
		p.expect(nil, 0)

		p.first.SetSilent(false)
		p.start("first", p.first.ServeConn)
		time.Sleep(5 * time.Second)
		p.expect(p.first, 0)
	})
}

func TestASilentHSSCostsOneRequestItsShareOfTheTimeout(t *testing.T) {
	withPair(t, func(p *pair) {
		p.first.SetSilent(true)
		p.expect(p.second, timeout/2)
		p.expect(p.second, 0)
		p.second.SetSilent(true)
		p.expect(nil, timeout)

		p.first.SetSilent(false)
		p.second.SetSilent(false)
		time.Sleep(watchdog + time.Second)
		p.expect(p.first, 0)
	})
}

func TestABusyHSSIsPassedOverButAVerdictIsFinal(t *testing.T) {
	for result, want := range map[diameter.Result]error{diameter.TooBusy: nil, diameter.UnableToDeliver: nil, cx.UserUnknown: hss.ErrUnknownUser} {
		synctest.Test(t, func(t *testing.T) {
			network := &pipes{}
			network.start("first", answering(result))
			network.start("second", newLab().ServeConn)
			if err := register(open(t, network.dial, nil, "first", "second"), alice); !errors.Is(err, want) {
				t.Errorf("%s gave %v", result, err)
			}
		})
	}
}

func TestTheWatchdogReplacesOnlyADeadConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var connections atomic.Int32
		client := connect(t, nil, func(ctx context.Context, socket net.Conn) {
			if connections.Add(1) > 1 {
				newLab().ServeConn(ctx, socket)
				return
			}
			accept(socket, diameter.Identity{Host: "frozen", Realm: realm})
			_, _ = io.Copy(io.Discard, socket)
		})
		for _, step := range []struct {
			wait time.Duration
			want int32
		}{{2*watchdog - time.Second, 1}, {2 * time.Second, 2}, {time.Hour, 2}} {
			time.Sleep(step.wait)
			if connections.Load() != step.want {
				t.Errorf("there have been %d connections, want %d", connections.Load(), step.want)
			}
		}
		if err := register(client, alice); err != nil {
			t.Error(err)
		}
	})
}

func TestAnAddressThatNeverGreetsDelaysOnlyTheFirstRequests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &pair{t: t, second: newLab()}
		p.start("first", func(context.Context, net.Conn) {})
		p.start("second", p.second.ServeConn)
		p.client = open(t, p.dial, nil, "first", "second")
		p.expect(p.second, timeout/2)
		p.expect(p.second, 0)
	})
}

func TestAFloodIsBoundedAndCloseFinishesEveryRequest(t *testing.T) {
	withPair(t, func(p *pair) {
		p.expect(p.first, 0)
		p.crash("second")
		p.first.SetSilent(true)
		const flood = 5000
		var failed atomic.Int32
		for range flood {
			p.client.Locate(hss.Search{Public: alice.Public}, func(_ hss.Location, err error) {
				if errors.Is(err, hss.ErrUnavailable) {
					failed.Add(1)
				}
			})
		}
		atOnce := failed.Load()
		p.client.Close()
		if atOnce == 0 || atOnce == flood || failed.Load() != flood {
			p.t.Errorf("%d failed at once, and %d by the end", atOnce, failed.Load())
		}
		p.expect(nil, 0)
	})
}

func TestAPeerThatHangsUpIsDialledLessAndLess(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var connections atomic.Int32
		connect(t, nil, func(_ context.Context, socket net.Conn) {
			connections.Add(1)
			accept(socket, otherHSS)
			socket.Close()
		})
		time.Sleep(time.Minute)
		if connections.Load() < 10 || connections.Load() > 20 {
			t.Errorf("there were %d connections in a minute", connections.Load())
		}
	})
}
