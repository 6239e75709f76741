package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/internal/ladder"
	"github.com/tandem-ims/tandem/internal/message"
)

// scenario is a call, and how it should end.
type scenario struct {
	title        string
	from, number string
	want         ending
}

type ending struct {
	status     int
	answeredBy string
	outcomes   []string
}

func (e ending) String() string {
	if e.status == 200 {
		return "answered by the " + e.answeredBy + ", and hung up"
	}
	return fmt.Sprintf("refused with %d", e.status)
}

var scenarios = []scenario{
	{
		"V-CSCF: a roamer calls a subscriber of the visited network, and the call stays there",
		homeNetwork, "+33639980001", ending{200, icscf, []string{"vcscf to_icscf"}},
	},
	{
		"V-CSCF: a roamer calls a local landline, and the call leaves by the visited gateway",
		homeNetwork, "+33199001234", ending{200, mgcf, []string{"vcscf to_mgcf"}},
	},
	{
		"V-CSCF: a roamer calls a premium number, which the agreement bars",
		homeNetwork, "+33899123456", ending{403, "", []string{"vcscf refused"}},
	},
	{
		"IBAS: a call goes through CS and back, and does not break out again",
		caller, "+447700900211", ending{200, phone, []string{"ibas allow_return", "ibas stay_in_ims"}},
	},
	{
		"NeDS: the phone is out of IMS coverage, so the call reaches it in CS",
		caller, outOfCoverage, ending{200, gateway, []string{"neds try_ims", "neds try_cs"}},
	},
}

// callTimeout is far more than any scenario needs.
const callTimeout = 20 * time.Second

// Demo places each sample call and draws it. It fails unless all of them ended as they should.
func Demo(ctx context.Context, out io.Writer) error { return demo(ctx, out, scenarios) }

func demo(ctx context.Context, out io.Writer, scenarios []scenario) error {
	l, err := start()
	if err != nil {
		return err
	}
	defer l.close()
	failed := 0
	for _, s := range scenarios {
		l.recorder.take()
		got, err := l.place(ctx, s)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		var steps []ladder.Step
		steps, got.outcomes = l.recorder.take()
		if err == nil && (got.status != s.want.status || got.answeredBy != s.want.answeredBy || !slices.Equal(got.outcomes, s.want.outcomes)) {
			err = fmt.Errorf("%s after %q; it should have been %s after %q", got, got.outcomes, s.want, s.want.outcomes)
		}
		verdict := "ok: " + got.String()
		if err != nil {
			verdict = "FAILED: " + err.Error()
			failed++
		}
		if _, err := fmt.Fprintf(out, "%s\n\n%s\n%s\n\n", s.title, ladder.Text(steps), verdict); err != nil {
			return err
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d calls did not end as they should", failed, len(scenarios))
	}
	_, err = fmt.Fprintf(out, "All %d calls ended as they should.\n", len(scenarios))
	return err
}

// place makes a scenario's call, hangs up if it is answered, and waits until no stand-in has a call left.
func (l *lab) place(ctx context.Context, s scenario) (got ending, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	var status int
	l.stage.Do(func() {
		l.answeredBy = ""
		invite, to := l.invite(s)
		var hangUp func(func(*message.Message))
		hangUp = l.agents[s.from].Call(invite, l.address(to), func(response *message.Message) {
			if response.Status == 200 {
				hangUp(func(bye *message.Message) { status = bye.Status })
			} else if response.Status > 200 {
				status = response.Status
			}
		}).HangUp
	})
	for open := 1; got.status == 0 || open > 0; {
		select {
		case <-ctx.Done():
			return got, errors.New("the call did not end")
		case <-time.After(10 * time.Millisecond):
		}
		l.stage.Do(func() {
			got.status, got.answeredBy, open = status, l.answeredBy, 0
			for _, agent := range l.agents {
				open += agent.Calls()
			}
		})
	}
	return got, nil
}

func (l *lab) invite(s scenario) (invite *message.Message, to string) {
	identity := ims.PhoneURI("+447700900101", homeDomain)
	invite = l.agents[s.from].NewInvite("tel:"+s.number, identity)
	invite.Append(ims.AssertedIdentity, "<"+identity+">")
	if s.from != homeNetwork {
		return invite, scscf
	}
	invite.Append(message.Route, "<sip:vcscf@"+l.address(visitedRouter).String()+";lr;iotl=homea-visiteda>")
	invite.Append(ims.FeatureCaps, "*;"+ims.LoopbackIndicator)
	return invite, visitedRouter
}
