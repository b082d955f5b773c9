package fksdict

import (
	_ "embed"
	"strconv"
	"strings"
	"sync"
)

// Folding is fixed to Unicode 16.0, whereas package unicode follows Go's releases.
//
//go:embed unicode.txt
var unicodeText string

// unicodeData is parsed when the first key is folded.
var unicodeData = sync.OnceValue(parseUnicode)

type unicodeTable struct {
	index []uint16 // into chars, by code point; the first of them has no properties
	chars []char
	pairs map[[2]rune]rune
}

type char struct {
	decomposition, folding []rune
	class                  uint8
	joins                  bool      // it can be the second of a pair that composes
	effects                [4]effect // by the folding flags, halved
}

// An effect says whether the text before a character can affect its folding, and whether folding
// can change anything on its account.
type effect struct{ clings, changes bool }

func (u *unicodeTable) char(r rune) *char {
	if int(r) < len(u.index) {
		return &u.chars[u.index[r]]
	}
	return &u.chars[0]
}

// edit returns a character's own entry, which lasts until the next call.
func (u *unicodeTable) edit(r rune) *char {
	if missing := int(r) + 1 - len(u.index); missing > 0 {
		u.index = append(u.index, make([]uint16, missing)...)
	}
	if u.index[r] == 0 {
		u.index[r] = uint16(len(u.chars))
		u.chars = append(u.chars, char{})
	}
	return u.char(r)
}

func parseUnicode() *unicodeTable {
	u := &unicodeTable{chars: make([]char, 1), pairs: map[[2]rune]rune{}}
	for line := range strings.Lines(unicodeText) {
		if line[0] == '#' {
			continue
		}
		fields := strings.Split(line, ";")
		r := parseRunes(fields[0], 16)[0]
		c := u.edit(r)
		c.class = uint8(parseRunes(fields[1], 10)[0])
		c.decomposition, c.folding = parseRunes(fields[2], 16), parseRunes(fields[3], 16)
		if pair := parseRunes(fields[4], 16); pair != nil {
			u.pairs[[2]rune(pair)] = r
			u.edit(pair[1]).joins = true
		}
	}
	for i := range rune(vowels) {
		u.edit(vowelBase + i).joins = true
	}
	for i := range rune(trails - 1) {
		u.edit(trailBase + 1 + i).joins = true
	}
	for r, i := range u.index {
		if i != 0 {
			u.findEffects(rune(r))
		}
	}
	return u
}

func (u *unicodeTable) findEffects(r rune) {
	clings := func(r rune) bool {
		first := u.char(u.appendDecomposed(make([]rune, 0, 4), r, flagNFC)[0])
		return first.class != 0 || first.joins
	}
	for _, mode := range []flags{flagIgnoreCase, flagNFC, foldingFlags} {
		folded := u.appendFolded(make([]byte, 0, 32), []byte(string(r)), mode)
		first, _ := decodeRune(folded)
		e := &u.char(r).effects[mode>>1]
		e.clings = mode.has(flagNFC) && (clings(r) || clings(first))
		e.changes = e.clings || string(folded) != string(r)
	}
}

func parseRunes(field string, base int) (runes []rune) {
	for word := range strings.FieldsSeq(field) {
		n, err := strconv.ParseInt(word, base, 32)
		if err != nil {
			panic("fksdict: the embedded unicode.txt is malformed: " + err.Error())
		}
		runes = append(runes, rune(n))
	}
	return runes
}
