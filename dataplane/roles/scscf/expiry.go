package scscf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tandem-ims/tandem/internal/clock"
)

// expiry wakes when a user's first binding runs out.
type expiry struct {
	role       *role
	timer      clock.Timer
	id, public string
}

func (t task) watchExpiry(u *user) {
	e := t.expiries[u.id]
	if e == nil {
		e = &expiry{role: t.role, id: strings.Clone(u.id), public: strings.Clone(u.public)}
		t.expiries[e.id] = e
	}
	held := slices.Concat(u.bindings, u.lapsed)
	if len(held) == 0 {
		t.host.StopTimer(&e.timer)
		delete(t.expiries, u.id)
		return
	}
	first := slices.MinFunc(held, func(a, b binding) int { return cmp.Compare(a.Until, b.Until) })
	t.host.SetTimer(&e.timer, max(first.left(t.host.Time()), 0), e)
}

func (e *expiry) Expire() {
	delete(e.role.expiries, e.id)
	e.role.reviews.add(review{public: e.public})
}
