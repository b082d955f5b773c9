package fksdict

import (
	"fmt"
	"math/bits"
)

// Info holds the facts about a dictionary. Counts are totals over its shards.
type Info struct {
	Kind      string // "index", "set" or "map"
	Layout    string // "cuckoo", "fks" or "ribbon"
	KeyType   string // "bytes", "u64" or "i64"
	Match     string // "exact", "prefix" or "domain"
	ValueType string // the Go type of the [Numbers] in a value, or "float16"; empty if there is none

	Keys    uint64 // distinct keys
	Values  uint64 // ids or values in all lists; equal to Keys unless Multi
	IDLimit uint64 // above every id of an index
	Size    uint64 // in bytes

	Multi      bool // a key can have several ids or values
	IgnoreCase bool // keys are case-folded
	NFC        bool // keys are normalized
	Blocklist  bool // keys have rules
	Reverse    bool // [Dict.Key] works
	Prefilter  bool // a Bloom filter turns most absent keys away
	Compressed bool // keys and values are packed where that saves room

	KeylessBits int // an absent key is found once in 2^KeylessBits; 0 if answers are exact
	Align       int // values start at multiples of this in the file
	Shards      int // of the dictionary that this is, or is one shard of; 0 if it has none

	Digest string // 32 hex digits that depend on the entries alone; empty if there is none
}

// Info returns the facts that the headers record. It works after Close too.
func (d *Dict) Info() Info { return d.store.info }

// Len returns the number of keys. It works after Close too.
func (d *Dict) Len() uint64 { return d.store.info.Keys }

func describe(files []*file) Info {
	first := files[0]
	info := Info{
		Kind:        [...]string{"index", "set", "map"}[first.kind],
		Layout:      [...]string{"cuckoo", "fks", "ribbon"}[first.layout],
		KeyType:     keyTypeNames[first.keyType],
		Match:       first.matching(),
		ValueType:   first.numberType().name,
		Multi:       first.has(flagMulti),
		IgnoreCase:  first.has(flagIgnoreCase),
		NFC:         first.has(flagNFC),
		Blocklist:   first.has(flagBlocklist),
		Reverse:     first.has(flagReverse),
		Compressed:  first.has(flagCompressed),
		KeylessBits: int(first.bits),
		Align:       int(first.align),
		Shards:      int(first.shards),
	}
	var low, high, carry uint64
	digested := true
	for _, f := range files {
		info.Keys += f.keys
		info.Values += f.values
		info.IDLimit = max(info.IDLimit, f.idLimit)
		info.Size += f.fileLen
		info.Prefilter = info.Prefilter || f.has(flagPrefilter)
		low, carry = bits.Add64(low, f.digest[0], 0)
		high += f.digest[1] + carry
		digested = digested && f.has(flagDigest)
	}
	if digested {
		info.Digest = fmt.Sprintf("%016x%016x", high, low)
	}
	return info
}

var keyTypeNames = []string{"bytes", "u64", "i64"}

func (f flags) matching() string {
	switch {
	case f.has(flagPrefix):
		return "prefix"
	case f.has(flagDomain):
		return "domain"
	}
	return "exact"
}
