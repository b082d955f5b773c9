package fksdict

import (
	"cmp"
	"slices"
	"unicode/utf8"
)

// Hangul syllables are composed by rule, from a leading, a vowel and perhaps a trailing jamo.
const (
	syllableBase, syllables = 0xac00, leads * vowels * trails
	leadBase, leads         = 0x1100, 19
	vowelBase, vowels       = 0x1161, 21
	trailBase, trails       = 0x11a7, 28 // the first stands for none
)

// rawByte plus a byte stands for one that is not part of valid UTF-8. Like an unassigned code
// point, it has no properties, so nothing joins it or moves past it.
const rawByte = utf8.MaxRune + 1

// fold returns the folded form of key. That is key itself if it is plainly folded already, and is
// else appended to buffer, which is empty.
func fold(buffer, key []byte, mode flags) []byte {
	u := unicodeData()
	// A character and those that cling to it fold on their own, and most such pieces need no work.
	done, start, changes := 0, 0, false
	for at, size := 0, 1; at <= len(key); at += size {
		r := rune(0) // which ends the last piece
		if at < len(key) {
			if r, size = rune(key[at]), 1; r >= utf8.RuneSelf {
				r, size = decodeRune(key[at:])
			}
		}
		effect := u.char(r).effects[mode&foldingFlags>>1]
		if !effect.clings {
			if changes {
				buffer = u.appendFolded(append(buffer, key[done:start]...), key[start:at], mode)
				done = at
			}
			start, changes = at, false
		}
		changes = changes || effect.changes
	}
	if done == 0 {
		return key
	}
	return append(buffer, key[done:]...)
}

func decodeRune(text []byte) (rune, int) {
	r, size := utf8.DecodeRune(text)
	if r == utf8.RuneError && size == 1 {
		r = rawByte + rune(text[0])
	}
	return r, size
}

// appendFolded folds text by the definition.
func (u *unicodeTable) appendFolded(out, text []byte, mode flags) []byte {
	var first, second [16]rune
	runes := first[:0]
	for len(text) > 0 {
		r, size := decodeRune(text)
		runes, text = u.appendDecomposed(runes, r, mode), text[size:]
	}
	u.reorder(runes, mode)
	if mode.has(flagIgnoreCase) {
		folded := second[:0]
		for _, r := range runes {
			folding := u.char(r).folding
			if folding == nil {
				folded = append(folded, r)
			}
			for _, r := range folding {
				folded = u.appendDecomposed(folded, r, mode)
			}
		}
		runes = folded
		u.reorder(runes, mode)
	}
	if mode.has(flagNFC) {
		runes = u.compose(runes)
	}
	for _, r := range runes {
		if r >= rawByte {
			out = append(out, byte(r-rawByte))
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}

// appendDecomposed leaves Hangul syllables whole, as composing would only put them together again.
func (u *unicodeTable) appendDecomposed(runes []rune, r rune, mode flags) []rune {
	if parts := u.char(r).decomposition; parts != nil && mode.has(flagNFC) {
		return append(runes, parts...)
	}
	return append(runes, r)
}

// reorder sorts each run of combining marks by class. The usual insertion sort would be quadratic.
func (u *unicodeTable) reorder(runes []rune, mode flags) {
	for start := 0; start < len(runes) && mode.has(flagNFC); {
		end := start
		for end < len(runes) && u.char(runes[end]).class != 0 {
			end++
		}
		if end-start > 1 {
			slices.SortStableFunc(runes[start:end], func(a, b rune) int {
				return cmp.Compare(u.char(a).class, u.char(b).class)
			})
		}
		start = end + 1
	}
}

// compose turns NFD into NFC, in place.
func (u *unicodeTable) compose(runes []rune) []rune {
	out, starter := runes[:0], -1
	for _, r := range runes {
		c := u.char(r)
		last := len(out) - 1
		if c.joins && starter >= 0 && (starter == last || u.char(out[last]).class < c.class) {
			if composite, ok := u.composite(out[starter], r); ok {
				out[starter] = composite
				continue
			}
		}
		if c.class == 0 {
			starter = len(out)
		}
		out = append(out, r)
	}
	return out
}

func (u *unicodeTable) composite(a, b rune) (rune, bool) {
	lead, syllable, vowel, trail := a-leadBase, a-syllableBase, b-vowelBase, b-trailBase
	switch {
	case 0 <= lead && lead < leads && 0 <= vowel && vowel < vowels:
		return syllableBase + (lead*vowels+vowel)*trails, true
	case 0 <= syllable && syllable < syllables && syllable%trails == 0 && 0 < trail && trail < trails:
		return a + trail, true
	}
	composite, ok := u.pairs[[2]rune{a, b}]
	return composite, ok
}
