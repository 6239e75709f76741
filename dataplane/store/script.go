package store

import (
	"context"
	_ "embed"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// keyFormat changes with the layout that apply.lua describes, so that two releases never misread each other.
const keyFormat = "tandem:1:"

//go:embed apply.lua
var source string

// script is sent whole with each change. Sending its hash would save bytes, but after a restart or a
// failover the refused changes would have to be sent again, behind later ones.
var script = regexp.MustCompile(`(?m)^(--.*\n| +)`).ReplaceAllString(source, "")

// command is one run of the script.
type command struct{ *redis.StringSliceCmd }

// NoRetry stops the client from repeating a change whose reply was lost: it would find its own entries.
func (command) NoRetry() bool { return true }

func newCommand(ctx context.Context, key string, change Change) command {
	args := make([]any, 0, 4+3*(len(change.Delete)+len(change.Put)))
	args = append(args, "eval", script, 1, key)
	for _, name := range change.Delete {
		args = append(args, name, 0, "")
	}
	for _, entry := range change.Put {
		roundedUp := max(0, min(entry.TTL, maxTTL)+time.Millisecond-1).Milliseconds()
		args = append(args, entry.Name, roundedUp, entry.Value)
	}
	c := command{redis.NewStringSliceCmd(ctx, args...)}
	c.SetFirstKeyPos(3)
	return c
}

var errBadReply = errors.New("the state store's reply is malformed")

func entriesOf(reply []string) ([]Entry, error) {
	if len(reply)%3 != 0 {
		return nil, errBadReply
	}
	entries := make([]Entry, 0, len(reply)/3)
	for triple := range slices.Chunk(reply, 3) {
		left, err := strconv.ParseInt(triple[1], 10, 64)
		if err != nil {
			return nil, errBadReply
		}
		entries = append(entries, Entry{triple[0], []byte(triple[2]), time.Duration(left) * time.Millisecond})
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return entries, nil
}
