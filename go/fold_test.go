package fksdict

import (
	"bytes"
	"testing"
)

// FuzzFold holds the folding by pieces to the definition.
func FuzzFold(f *testing.F) {
	for _, seed := range []string{
		"żółć", "Straße", "e\u0301\u0323x", "\u1100\u1161\u11a8", "가\u11a8", "ᾼ\u0301",
		"\u0b47\u0b3e", "\u0f73\u0f71", "\U0001611e\U00016121", "A\xff\u0301\xe2\x82",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, key []byte) {
		for _, mode := range []flags{flagIgnoreCase, flagNFC, foldingFlags} {
			got, want := fold(nil, key, mode), unicodeData().appendFolded(nil, key, mode)
			if !bytes.Equal(got, want) || !bytes.Equal(fold(nil, got, mode), got) {
				t.Fatalf("flags %d: %+q folds to %+q, want %+q, which folds to itself", mode, key, got, want)
			}
		}
	})
}
