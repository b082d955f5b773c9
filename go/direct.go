package fksdict

import (
	"math/bits"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// This file only saves time, for Contains and ID in a plain cuckoo file. It is [file.findQuickly]
// and [Dict.guard] in one function, with as few instructions as could be found: two lookups wait
// for memory together only if the processor can hold all that lies between their reads. Measure
// any change with benches/go.

// A request is for presence or for an id, shifted left by the query's key type.
type request uint8

const wantPresence, wantID request = 1, 16

// A shortcut has what [Dict.direct] needs of a file, ready to use.
type shortcut struct {
	serves                                request
	file                                  *file
	data                                  cursor
	tables                                []quickTable
	k0, k1, lengthKey                     uint64 // for fingerprints
	bucketLen, slots, recordLen, valueLen uint64
	slotMask, idMask                      uint64
	firstMark, lastMark, lastMarkAt       uint64      // as in [file.intact]
	tags                                  [256]uint64 // in every byte, by the hash's lowest
}

// retired counts the mappings that wait for the collector, each once and once more for each 256 MiB.
// A program with a large heap collects rarely, and could run out of mappings or addresses. So from
// mostRetired on, files do without a shortcut, and Close unmaps them.
var retired atomic.Int64

const mostRetired = 1024

// Neither serves any request. Only the first is ever replaced by one that does.
var unprepared, noShortcut shortcut

// prepare gives a Dict its store's shortcut, on the first lookup. Call it under guard.
func (d *Dict) prepare() {
	s := d.store
	if s.shortcut.Load() == nil {
		s.shortcut.CompareAndSwap(nil, newShortcut(s.files))
	}
	d.shortcut.CompareAndSwap(&unprepared, s.shortcut.Load())
}

func newShortcut(files []*file) *shortcut {
	f := files[0]
	if len(files) > 1 || f.mapped && (!canRetire || retired.Load() >= mostRetired) || f.layout != cuckoo || !f.canBeQuick() ||
		f.valueLen == varying || f.has(flagPrefilter|foldingFlags|matchingFlags) {
		return &noShortcut
	}
	c := &shortcut{
		serves: wantPresence << f.keyType, file: f, data: cursorAt(f.data), tables: f.checked().tables,
		k1:        1, // With this alone, an integer key is its own fingerprint.
		bucketLen: f.bucketLen, slots: f.slots, recordLen: f.recordLen, valueLen: f.valueLen,
		slotMask: highs >> (64 - 8*f.slots), idMask: 1<<(8*f.valueLen) - 1,
		firstMark: f.firstMark(), lastMark: f.lastMark, lastMarkAt: f.fileLen - 8,
	}
	if f.kind == kindIndex {
		c.serves |= wantID << f.keyType
	}
	if f.keyType == byteKeys {
		c.k0, c.k1, c.lengthKey = f.tables.word(foldKey), f.tables.word(foldKey+1), f.tables.word(lengthKey)
	}
	for i := range c.tags {
		c.tags[i] = tagOf(uint64(i)) * ones
	}
	return c
}

// direct answers a request, or hands it to [Dict.indirect].
//
// It does not count itself as a call under way. So a mapping that has a shortcut is not unmapped by
// Close, but retired: its addresses stay reserved, and reading them faults.
//
// Its reads are in bounds whatever the bytes say. Those of the header, the hash tables and the last
// word are fixed. Any other starts in a table that [file.partition] has bounded, and ends at most 512
// bytes on, for which there is slack.
func (d *Dict) direct(key []byte, r request) (id uint64, found bool, err error) {
	c := d.shortcut.Load()
	if c.serves&r == 0 {
		return d.indirect(key, r)
	}
	call := directCall{d, c, 0, debug.SetPanicOnFault(true), false}
	defer func() {
		if !call.done {
			err = call.rescue(recover())
		}
		debug.SetPanicOnFault(call.panicOnFault)
	}()

	query, n := cursorAt(key), uint64(len(key))
	var x [8]byte
	if n-8 <= 8 { // from 8 to 16
		low := query.word(0)
		le.PutUint64(x[:], scale(low, c.k0)+low*c.k1+query.word(n-8)*c.k0+n*c.lengthKey)
	} else {
		le.PutUint64(x[:], c.file.tables.fingerprint(key))
	}
	t := func(i uint64) uint64 { return c.data.word(headerLen + 2048*i + 8*uint64(x[i])) }
	hash := t(0) ^ t(1) ^ t(2) ^ t(3) ^ t(4) ^ t(5) ^ t(6) ^ t(7)
	number, spread := bits.Mul64(hash, uint64(len(c.tables)))

	if place := c.tables[number].place.Load(); place != 0 {
		table, buckets, size := c.data.add(place>>24), place&(1<<24-1), c.bucketLen
		first, second := table.add(scale(spread, buckets)*size), table.add(secondBucket(hash, buckets)*size)
		pair, tags := [2]cursor{first, second}, c.tags[hash&255]
		a, b := first.word(0)^tags, second.word(0)^tags
		runtime.KeepAlive(first.byte(size-1) | second.byte(size-1)) // fetches their other cache lines
		// A slot that has the tag sets the lowest bit of its byte in the first bucket, and the
		// highest in the second. Only the lowest such bit is reliable.
		hits := (a-ones)&^a&c.slotMask>>7 | (b-ones)&^b&c.slotMask
		if hits != 0 {
			hit := uint64(bits.TrailingZeros64(hits))
			bucket, slot := pair[hit&1], hit/8
			start, end := uint64(bucket.byte(c.slots+slot)), uint64(bucket.byte(c.slots+slot+1))
			if c.recordLen != 0 {
				start = c.slots + slot*c.recordLen
				end = start + c.recordLen
			}
			if start+n+c.valueLen != end {
				goto unsure
			}
			record := bucket.add(start)
			if n-8 <= 8 {
				if record.word(0) != query.word(0) || record.word(n-8) != query.word(n-8) {
					goto unsure
				}
			} else if start == end || string(record.bytes()[:n]) != string(key) {
				goto unsure
			}
			call.id = record.word(n) & c.idMask // The store keeps this read before those of the marks.
		}
		if c.data.word(firstMarkAt) == c.firstMark && c.data.word(c.lastMarkAt) == c.lastMark {
			call.done = true
			return call.id, hits != 0, nil
		}
	}
unsure:
	call.done = true
	return d.indirect(key, r)
}

// A directCall is what the deferred function of [Dict.direct] needs. Until then its Dict keeps the
// collector from unmapping the file.
type directCall struct {
	dict               *Dict
	shortcut           *shortcut
	id                 uint64
	panicOnFault, done bool
}

func (call *directCall) rescue(cause any) error {
	if !call.shortcut.file.faulted(cause) {
		debug.SetPanicOnFault(call.panicOnFault)
		panic(cause)
	}
	if call.dict.closed.Load() {
		return closed(call.dict.store.name)
	}
	return call.shortcut.file.changed()
}
