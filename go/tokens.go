package fksdict

import "bytes"

const (
	tokenLen  = 16
	maxTokens = 4080
)

// tokens is the table with which a file's keys, or its values, are packed. It is empty if they
// are stored as they are.
type tokens []byte

// literal returns the text of packed bytes that hold no codes.
func (t tokens) literal(packed []byte) ([]byte, bool) {
	if len(t) == 0 || len(packed) == 0 {
		return packed, true
	}
	return packed[1:], packed[0] == 255
}

func codesIn(packed []byte) int { return int(2 * uint64(len(packed)) / 3) }

// text returns the text of the i-th code.
func (t tokens) text(packed []byte, i int) []byte {
	at := i + i/2
	code := (int(packed[at])<<8 | int(packed[at+1])) >> (4 - i%2*4) & 0xfff
	if code*tokenLen >= len(t) {
		return nil
	}
	token := t[code*tokenLen:][:tokenLen]
	return token[:token[tokenLen-1]&15]
}

func (t tokens) equal(packed, want []byte) bool {
	if text, ok := t.literal(packed); ok {
		return bytes.Equal(text, want)
	}
	for i := range codesIn(packed) {
		var ok bool
		if want, ok = bytes.CutPrefix(want, t.text(packed, i)); !ok {
			return false
		}
	}
	return len(want) == 0
}

// view unpacks bytes, and copies them only if it must.
func (t tokens) view(packed []byte) []byte {
	if text, ok := t.literal(packed); ok {
		return text
	}
	return t.copy(packed)
}

// copy unpacks bytes into memory of their own. The result is never nil.
func (t tokens) copy(packed []byte) []byte {
	if text, ok := t.literal(packed); ok {
		return append(make([]byte, 0, len(text)), text...)
	}
	size := 0
	for i := range codesIn(packed) {
		size += len(t.text(packed, i))
	}
	text := make([]byte, 0, size)
	for i := range codesIn(packed) {
		text = append(text, t.text(packed, i)...)
	}
	return text
}
