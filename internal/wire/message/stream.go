package message

import (
	"bytes"
	"strconv"
)

// Framer finds where messages end in a stream that may be split at any byte.
type Framer struct {
	searched int // bytes known not to hold the end of the headers
	length   int // of the current message, once its headers are in
}

var endOfHeaders = []byte("\r\n\r\n")

// Next returns the length of the message that starts the data, or zero until all of it has come. After a
// fault the stream is lost, and the length covers what can be used to answer.
func (f *Framer) Next(data []byte) (int, *Fault) {
	if f.length == 0 {
		end := bytes.Index(data[f.searched:], endOfHeaders)
		if end < 0 && len(data) >= MaxSize {
			return len(data), tooLarge
		}
		if end < 0 {
			f.searched = max(len(data)-len(endOfHeaders)+1, 0)
			return 0, nil
		}
		end += f.searched + len(endOfHeaders)
		body, fault := declaredLength(data[:end])
		if fault == nil && body > MaxSize-end {
			fault = tooLarge
		}
		if fault != nil {
			return end, fault
		}
		f.length = end + body
	}
	length := f.length
	if len(data) < length {
		return 0, nil
	}
	*f = Framer{}
	return length, nil
}

var tooLarge = &Fault{513, "Message Too Large"}

func declaredLength(head []byte) (int, *Fault) {
	var length uint64
	found := 0
	// Any number of lines is allowed here, so that the stream outlives a message that has too many.
	for lines, allowed := string(head), len(head); lines != ""; {
		f, read, _ := readField(lines, &allowed)
		lines = lines[read:]
		if !f.is(ContentLength) {
			continue
		}
		var err error
		if length, err = strconv.ParseUint(f.value, 10, 31); err != nil {
			return 0, badRequest("Wrong Content-Length")
		}
		found++
	}
	if found != 1 {
		return 0, badRequest("A Stream Needs One Content-Length")
	}
	return int(length), nil
}
