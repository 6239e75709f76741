package neds

import (
	"hash/fnv"
	"strconv"
	"time"

	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/roles/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/message"
)

const (
	// longestCall is how long a call whose BYE never passes counts as in progress.
	longestCall = 2 * time.Hour
	// callSlots bounds the record of a number that takes many calls at once. Two calls in one slot only lose a hint.
	callSlots = 16
	// calledEntry is the one entry of a dialog's record, which leads from a BYE to the subscriber.
	calledEntry = "called"
)

// callInProgress says where a call is noted.
type callInProgress struct {
	Number string `json:"number"`
	Entry  string `json:"entry"`
}

// dialogKey is the same from either end.
func dialogKey(m *message.Message) string {
	return "neds-call:" + m.CallID + " " + min(m.FromTag, m.ToTag) + " " + max(m.FromTag, m.ToTag)
}

func (r *role) callBegan(number string, domain snapshot.Domain, answer *message.Message) {
	key, slot := dialogKey(answer), fnv.New32a()
	slot.Write([]byte(key))
	noted := callInProgress{number, callEntry + string(domain) + "/" + strconv.Itoa(int(slot.Sum32()%callSlots))}
	r.systems.Store.Apply(store.Change{Key: reach.Key(number), Put: []store.Entry{{Name: noted.Entry, Value: inProgress, TTL: longestCall}}}, nil)
	r.systems.Store.Apply(store.Change{Key: key, Put: []store.Entry{{Name: calledEntry, Value: outside.Encode(noted), TTL: longestCall}}}, nil)
}

var inProgress = outside.Encode(struct{}{})

// DialogEnded implements proxy.DialogFollower.
func (r *role) DialogEnded(bye *message.Message) {
	records := r.systems.Store
	records.Apply(store.Change{Key: dialogKey(bye), Delete: []string{calledEntry}}, func(before []store.Entry, _ error) {
		if noted, found := reach.Value[callInProgress](before, calledEntry); found {
			records.Apply(store.Change{Key: reach.Key(noted.Number), Delete: []string{noted.Entry}}, nil)
		}
	})
}
