// Package sdp writes session descriptions (RFC 8866).
package sdp

import "strings"

// ContentType is that of a body which is a session description.
const ContentType = "application/sdp"

// Decline returns an answer that refuses every stream of an offer (RFC 3264 §6).
func Decline(offer []byte) []byte {
	answer := []byte("v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n")
	for line := range strings.Lines(string(offer)) {
		if fields := strings.Fields(line); len(fields) >= 4 && strings.HasPrefix(line, "m=") {
			answer = append(answer, fields[0]+" 0 "+fields[2]+" "+fields[3]+"\r\n"...)
		}
	}
	return answer
}
