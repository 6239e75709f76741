package importer

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// These are the API's.
const (
	maxAliases     = 16
	maxAliasLength = 320
)

var validAlias = regexp.MustCompile(`^sips?:([-A-Za-z0-9_.!~*'()&=+$,/]|%[2-9A-Fa-f][0-9A-Fa-f])+@[A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?$`)

// addAlias passes over one that the subscriber has, and a URI that only spells their number.
func (s *subscriber) addAlias(written string) error {
	alias := strings.Trim(written, "<>")
	if !strings.Contains(alias, ":") {
		alias = "sip:" + alias
	}
	uri, _ := message.ParseURI(alias)
	if digits, hadPlus, _ := digitsOf(alias); (hadPlus || uri.IsPhone()) && digits == strconv.FormatUint(s.number, 10) {
		return nil
	}
	alias = uri.Scheme + ":" + uri.User + "@" + strings.ToLower(uri.Host)
	if !validAlias.MatchString(alias) || len(alias) > maxAliasLength || uri.Port != 0 || uri.Params != "" || uri.HasHeaders {
		return fmt.Errorf("%.80q is not an alias: write a SIP URI with only a user and a domain, such as sip:alice@ims.example.com", written)
	}
	count := 0
	for known := range strings.FieldsSeq(s.aliases) {
		count++
		if identityOf(known) == identityOf(alias) {
			return nil
		}
	}
	if count == maxAliases {
		return fmt.Errorf("+%d has more than %d aliases", s.number, maxAliases)
	}
	s.aliases = strings.TrimPrefix(s.aliases+" "+alias, " ")
	return nil
}

// identityOf returns what two spellings of an alias have in common.
func identityOf(alias string) string {
	return message.Unescape(alias[strings.IndexByte(alias, ':')+1:])
}
