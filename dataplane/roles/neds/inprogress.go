package neds

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tandem-ims/tandem/dataplane/internal/reach"
	"github.com/tandem-ims/tandem/dataplane/outside"
	"github.com/tandem-ims/tandem/dataplane/proxy"
	"github.com/tandem-ims/tandem/dataplane/snapshot"
	"github.com/tandem-ims/tandem/dataplane/store"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

const (
	// longestCall is how long a call whose BYE never passes counts as in progress.
	longestCall = 2 * time.Hour
	// callSlots bounds the record of a number that takes many calls at once. Two calls in one slot only lose a hint.
	callSlots = 16
	// maxDialogKey keeps a caller from choosing how much is stored for a call.
	maxDialogKey = 256
)

// A dialog's record leads from a BYE to the subscribers whom the call has reached: several, if it was forwarded.
const (
	// calledEntry starts the name of each one's entry. As a whole name it repeats the last, for the releases
	// that read no other.
	calledEntry = "called"
	// endedEntry is left by a BYE, for a replica that has yet to write its own entry. It lasts for endedLife.
	endedEntry = "ended"
	endedLife  = 32 * time.Second
)

// callInProgress says where a call is noted.
type callInProgress struct {
	Number string `json:"number"`
	Entry  string `json:"entry"`
}

// encode is outside.Encode at a tenth of the cost. A number and an entry's name have nothing to escape.
func (c callInProgress) encode() []byte {
	return []byte(`1{"number":"` + c.Number + `","entry":"` + c.Entry + `"}`)
}

// notedIn reads an entry of a dialog's record, from its name if that says it all.
func notedIn(entry store.Entry) (callInProgress, bool) {
	both := entry.Name[len(calledEntry):]
	if at := strings.Index(both, callEntry); at > 0 {
		return callInProgress{both[:at], both[at:]}, true
	}
	return outside.Decode[callInProgress](entry.Value)
}

func (c callInProgress) removal() store.Change {
	return store.Change{Key: reach.Key(c.Number), Delete: []string{c.Entry}}
}

// dialogKey is the same from either end.
func dialogKey(m *message.Message) string {
	key := "neds-call:" + m.CallID + " " + min(m.FromTag, m.ToTag) + " " + max(m.FromTag, m.ToTag)
	if len(key) <= maxDialogKey {
		return key
	}
	sum := sha256.Sum256([]byte(key))
	return "neds-call:" + hex.EncodeToString(sum[:])
}

var present = outside.Encode(struct{}{})

// callBegan writes the subscriber's record before the dialog's, so that a BYE which finds the one can remove
// the other. It takes both back if either may be missing, or if the BYE has come first.
func (r *role) callBegan(number string, domain snapshot.Domain, answer *message.Message) {
	records, key, slot := r.systems.Store, dialogKey(answer), fnv.New32a()
	slot.Write([]byte(key))
	noted := callInProgress{strings.Clone(number), callEntry + string(domain) + "/" + strconv.Itoa(int(slot.Sum32()%callSlots))}
	note := store.Change{Key: reach.Key(number), Put: []store.Entry{{Name: noted.Entry, Value: present, TTL: longestCall}}}
	records.Apply(note, func(_ []store.Entry, err error) {
		if err != nil {
			r.backlog.add(noted.removal())
			return
		}
		own, value := calledEntry+noted.Number+noted.Entry, noted.encode()
		entries := []store.Entry{{Name: calledEntry, Value: value, TTL: longestCall}, {Name: own, Value: value, TTL: longestCall}}
		records.Apply(store.Change{Key: key, Put: entries}, func(before []store.Entry, err error) {
			if err != nil || slices.ContainsFunc(before, func(entry store.Entry) bool { return entry.Name == endedEntry }) {
				r.backlog.add(noted.removal())
				r.backlog.add(store.Change{Key: key, Delete: []string{calledEntry, own}})
			}
		})
	})
}

// RouteInDialog implements proxy.DialogRole. It removes nothing until it has read the dialog's record, so
// that a reply which is lost does not lose the way to the subscriber's.
func (r *role) RouteInDialog(call *proxy.Call, _ proxy.Dialog) {
	bye := call.Request
	if bye.Method != message.Bye {
		return
	}
	r.tidy(r.systems.Store, store.Change{Key: dialogKey(bye), Put: []store.Entry{{Name: endedEntry, Value: present, TTL: endedLife}}}, r.backlog.add)
}

// tidy makes a removal, or marks a dialog as ended and then makes the removals that its record calls for.
func (r *role) tidy(records store.Store, change store.Change, failed func(store.Change)) {
	records.Apply(change, func(before []store.Entry, err error) {
		if err != nil {
			failed(change)
		} else if len(change.Put) > 0 {
			for _, removal := range removalsFor(change.Key, before) {
				r.tidy(records, removal, failed)
			}
		}
	})
}

func removalsFor(key string, dialog []store.Entry) (removals []store.Change) {
	var names []string
	for i, entry := range dialog {
		if !strings.HasPrefix(entry.Name, calledEntry) {
			continue
		}
		if names == nil {
			names, removals = make([]string, 0, len(dialog)+1), make([]store.Change, 0, len(dialog))
		}
		names = append(names, entry.Name)
		repeats := func(other store.Entry) bool { return bytes.Equal(entry.Value, other.Value) }
		if entry.Name == calledEntry && slices.ContainsFunc(dialog[i+1:], repeats) {
			continue
		}
		if noted, known := notedIn(entry); known {
			removals = append(removals, noted.removal())
		}
	}
	if names == nil {
		return nil
	}
	return append(removals, store.Change{Key: key, Delete: append(names, endedEntry)})
}
