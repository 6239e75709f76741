package sh

import "testing"

func TestTBCD(t *testing.T) {
	for number, packed := range map[string]string{"+1234": "\x21\x43", "+12305": "\x21\x03\xf5"} {
		if ToTBCD(number) != packed || FromTBCD(packed) != number {
			t.Errorf("%s is packed as %x", number, ToTBCD(number))
		}
	}
}
