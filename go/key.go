package fksdict

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
)

// storedForm returns the key that a query stands for, unless the key type cannot hold it. That is
// the query itself, or is appended to buffer, which is empty.
func (t *traits) storedForm(buffer, query []byte, typ keyType) (key []byte, ok bool) {
	switch {
	case t.keyType != byteKeys:
		n, ok := toInteger(query, typ, t.keyType)
		return le.AppendUint64(buffer, n), ok
	case typ != byteKeys:
		return appendDecimal(buffer, query, typ), true // which no folding changes
	case t.has(foldingFlags):
		return fold(buffer, query, t.flags), true
	case t.has(flagDomain):
		return appendName(buffer, query), true
	}
	return query, true
}

// appendName appends a domain in lower case, without its final dot. Only the end of a long one can
// match, and one more byte tells whether a label starts there.
func appendName(name, query []byte) []byte {
	query = bytes.TrimSuffix(query, []byte("."))
	for _, c := range query[max(0, len(query)-maxDomain-1):] {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		name = append(name, c)
	}
	return name
}

// appendDecimal appends the text of an integer key.
func appendDecimal(text, key []byte, typ keyType) []byte {
	if typ == signedKeys {
		return strconv.AppendInt(text, int64(le.Uint64(key)), 10)
	}
	return strconv.AppendUint(text, le.Uint64(key), 10)
}

// toInteger converts a query to an integer key of another type, if that can hold it.
func toInteger(query []byte, from, to keyType) (n uint64, ok bool) {
	if from != byteKeys {
		n = le.Uint64(query)
		return n, from == to || n <= math.MaxInt64
	}
	// Package strconv would take a plus sign, and allocate an error for each absent key.
	negative := to == signedKeys && len(query) > 0 && query[0] == '-'
	if negative {
		query = query[1:]
	}
	for _, c := range query {
		over, tens := bits.Mul64(n, 10)
		n = tens + uint64(c-'0')
		if c < '0' || c > '9' || over != 0 || n < tens {
			return 0, false
		}
	}
	if negative {
		return -n, len(query) > 0 && n <= 1<<63
	}
	return n, len(query) > 0 && (to == unsignedKeys || n <= math.MaxInt64)
}

// storedKey returns a record's key, unpacked.
func (f *file) storedKey(s span) ([]byte, error) {
	if f.keyType != byteKeys && s.len != 8 {
		return nil, damaged(f.name, "the integer key at offset %d has %d bytes", s.at, s.len)
	}
	packed, err := f.read(s)
	return f.keyCodes.view(packed), err
}

// publicKey returns a stored key as callers see it, in memory of its own.
func publicKey(key []byte, typ keyType) []byte {
	if typ != byteKeys {
		return appendDecimal(nil, key, typ)
	}
	return append([]byte{}, key...)
}

func (f *file) copyKey(s span) ([]byte, error) {
	key, err := f.storedKey(s)
	if err != nil {
		return nil, err
	}
	return publicKey(key, f.keyType), nil
}
