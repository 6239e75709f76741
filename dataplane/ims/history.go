package ims

import (
	"strings"

	"github.com/tandem-ims/tandem/internal/message"
)

// HistoryInfo records where a request has been aimed (RFC 7044).
const HistoryInfo = "History-Info"

// Retarget gives a request another URI for the same user, and keeps the one it had in History-Info.
func Retarget(request *message.Message, uri string) {
	last, _ := message.ParseAddress(request.Last(HistoryInfo))
	index := last.Params.Get("index")
	if index == "" || strings.Trim(index, "0123456789.") != "" {
		index = ""
	}
	entries := ""
	if recorded, _, _ := strings.Cut(last.Text, "?"); index == "" || recorded != request.URI {
		index = strings.TrimPrefix(index+".1", ".")
		entries = "<" + request.URI + ">;index=" + index + ", "
	}
	request.Append(HistoryInfo, entries+"<"+uri+">;index="+index+".1;rc="+index)
	request.URI = uri
}
