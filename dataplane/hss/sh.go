package hss

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/tandem-ims/tandem/dataplane/ims"
	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
	"github.com/tandem-ims/tandem/internal/wire/message"
	"github.com/tandem-ims/tandem/internal/wire/xmltree"
)

// The values of Sh-Data. Any other, such as "not provided", leaves the state unknown.
var (
	imsStates = map[string]IMSState{"0": NotRegistered, "1": Registered, "2": UnregisteredServices, "3": AuthenticationPending}
	csStates  = map[string]CSState{"0": CSBusy, "1": CSNotReachable, "2": CSIdle}
	supports  = map[string]Support{"0": NotSupported, "1": Supported}

	e164 = regexp.MustCompile(`^\+[1-9][0-9]{1,14}$`)
)

// Read implements HSS.
func (c *Client) Read(request Query, done func(State, error)) {
	if len(request.Items) == 0 {
		done(State{}, nil)
		return
	}
	c.node.AfterStartup(func() {
		if c.lacksSh() {
			done(State{}, nil)
			return
		}
		all := &gathering{awaited: len(request.Items), done: done}
		for _, item := range request.Items {
			c.readItem(request.Public, item, all.add)
		}
	})
}

// lacksSh reports whether every address is up, and none has Sh. That is no outage: the HSS has nothing to say.
func (c *Client) lacksSh() bool {
	if !c.node.Lacks(sh.Application) {
		return false
	}
	c.reportNoSh.Do(func() {
		c.log.Info("the HSS has no Sh, so domains are chosen without its view of subscribers: to use one, add an address with Sh to the IMSNetwork's hss")
	})
	return true
}

func (c *Client) readItem(public string, item Item, done func(State, error)) {
	byURI := User{Public: public}.avps()
	uri, _ := message.ParseURI(public)
	number := ims.ReadNumber(uri).Dialled
	if !e164.MatchString(number) {
		c.readAs(byURI, item, done)
		return
	}
	// What the HSS knows of CS is keyed by the MSISDN (3GPP TS 29.328 §7.6).
	byMSISDN := diameter.AVPs{sh.MSISDN.Of(sh.ToTBCD(number))}
	if item == CSUserState || item == CSRN || c.needsMSISDN.Load() {
		c.readAs(byMSISDN, item, done)
		return
	}
	c.readAs(byURI, item, func(state State, unknown error) {
		if !errors.Is(unknown, ErrUnknownUser) {
			done(state, unknown)
			return
		}
		// PyHSS finds no URI that has a plus.
		c.readAs(byMSISDN, item, func(state State, err error) {
			if err != nil {
				done(State{}, unknown)
				return
			}
			// A standard HSS gives no IMS state for an MSISDN, and must go on being asked by URI.
			if state.IMS != "" {
				c.needsMSISDN.Store(true)
			}
			done(state, nil)
		})
	})
}

func (c *Client) readAs(identity diameter.AVPs, item Item, done func(State, error)) {
	askSh(c, identity, item, readState, done)
}

func askSh[T any](c *Client, identity diameter.AVPs, item Item, read func(diameter.AVPs) (T, error), done func(T, error)) {
	const csDomain = 0
	avps := diameter.AVPs{sh.UserIdentity.Of(identity...), sh.DataReference.Of(uint32(item))}
	if item == CSUserState {
		avps = append(avps, sh.RequestedDomain.Of(csDomain))
	}
	ask(c, sh.Application, sh.UserDataCommand, avps, read, func(value T, err error) {
		if errors.Is(err, ErrUnavailable) && c.node.Preferred(sh.Application) != nil {
			c.reportSilentSh.Do(func() {
				c.log.Error(err, "the HSS leaves Sh requests unanswered, so domains are chosen without it and PyHSS's users cannot register with a number as user name: read its log, and in PyHSS give Default_Sh_UserData a relative path")
			})
		}
		done(value, err)
	})
}

// readState looks at any depth, because HSSs disagree on how many Extension elements come first.
func readState(answer diameter.AVPs) (State, error) {
	data, err := xmltree.Parse([]byte(sh.UserData.In(answer)))
	if err != nil {
		return State{}, fmt.Errorf("the XML cannot be read: %w", err)
	}
	state := State{
		IMS:         imsStates[data.Find("IMSUserState").Text()],
		CS:          csStates[data.Find("CSUserState").Text()],
		VoiceOverPS: supports[data.Find("IMSVoiceOverPSSessionSupport").Text()],
	}
	if number := data.Find("CSRN").Text(); number != "" {
		state.CSRN = "+" + strings.TrimPrefix(strings.TrimPrefix(number, "tel:"), "+")
		if !e164.MatchString(state.CSRN) {
			return State{}, fmt.Errorf("the CSRN %.40q is not an E.164 number", number)
		}
	}
	return state, nil
}

// gathering merges the answers to one query.
type gathering struct {
	mutex     sync.Mutex
	awaited   int
	state     State
	succeeded bool
	failure   error
	done      func(State, error)
}

func (g *gathering) add(part State, err error) {
	g.mutex.Lock()
	g.state = State{
		IMS: cmp.Or(g.state.IMS, part.IMS), CS: cmp.Or(g.state.CS, part.CS),
		VoiceOverPS: cmp.Or(g.state.VoiceOverPS, part.VoiceOverPS), CSRN: cmp.Or(g.state.CSRN, part.CSRN),
	}
	g.succeeded, g.failure = g.succeeded || err == nil, cmp.Or(g.failure, err)
	g.awaited--
	last := g.awaited == 0
	g.mutex.Unlock()
	switch {
	case last && g.succeeded:
		g.done(g.state, nil)
	case last:
		g.done(State{}, g.failure)
	}
}
