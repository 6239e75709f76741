package ims

import (
	"strconv"
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/message"
)

// HistoryInfo records where a request has been aimed (RFC 7044).
const HistoryInfo = "History-Info"

// IsHistoryIndex reports whether text can be the index of an entry.
func IsHistoryIndex(text string) bool { return text != "" && strings.Trim(text, "0123456789.") == "" }

// Retarget gives a request another URI for the same user, and keeps the one it had in History-Info.
func Retarget(request *message.Message, uri string) {
	entries, index := recordTarget(request, "")
	request.Append(HistoryInfo, entries+"<"+uri+">;index="+index+".1;rc="+index)
	request.URI = uri
}

// Redirect is Retarget for a request that has failed with a status. Its entry has the cause (RFC 4458) from
// which a gateway makes redirection information, and then the suffix.
func Redirect(request *message.Message, uri string, status int, cause, suffix string) {
	entries, index := recordTarget(request, "?Reason=SIP%3Bcause%3D"+strconv.Itoa(status))
	request.Append(HistoryInfo, entries+"<"+uri+";cause="+cause+">;index="+index+".1;mp="+index+suffix)
	request.URI = uri
}

// recordTarget returns the index of the Request-URI's entry, and that entry too if the header lacks it.
func recordTarget(request *message.Message, reason string) (entry, index string) {
	last, _ := message.ParseAddress(request.Last(HistoryInfo))
	index = last.Params.Get("index")
	if !IsHistoryIndex(index) {
		index = ""
	}
	if recorded, _, _ := strings.Cut(last.Text, "?"); index != "" && recorded == request.URI {
		return "", index
	}
	if target, _ := message.ParseURI(request.URI); !target.IsSIP() {
		reason = "" // a tel URI takes no headers
	}
	index = strings.TrimPrefix(index+".1", ".")
	return "<" + request.URI + reason + ">;index=" + index + ", ", index
}
