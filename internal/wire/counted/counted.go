// Package counted writes and reads the fields of Tandem's own binary formats: a length as a varint, and then that many bytes.
package counted

import "encoding/binary"

// Append appends a field.
func Append[Text string | []byte](to []byte, text Text) []byte {
	return append(binary.AppendUvarint(to, uint64(len(text))), text...)
}

// Cut returns the first field, and what follows it. Both are nil only for data that is cut short.
func Cut(data []byte) (field, rest []byte) {
	length, data := CutNumber(data)
	if length > uint64(len(data)) {
		return nil, nil
	}
	return data[:length], data[length:]
}

// CutNumber returns a varint, and what follows it. It returns nothing at all for data that is cut short.
func CutNumber(data []byte) (number uint64, rest []byte) {
	number, width := binary.Uvarint(data)
	if width <= 0 {
		return 0, nil
	}
	return number, data[width:]
}
