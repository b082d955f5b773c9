package fksdict

import (
	"math/bits"
	"runtime"
	"sync/atomic"
)

// This file only saves time. A lookup mostly waits for memory, and the processor starts the next
// one meanwhile only if few instructions, and no branch on the awaited bytes, stand between them.
// So the usual case is written here without either: a checked partition, and an inline record
// that is the first candidate. For any other the answer is "not sure", and [file.find] gives it.

// The lowest and the highest bit of each byte.
const ones, highs = 0x0101010101010101, 0x8080808080808080

// A quickTable is the table of a partition whose blocks have all passed.
type quickTable struct {
	place atomic.Uint64 // its offset times 2^24, plus its buckets; 0 until then
	len   atomic.Uint32
}

// canBeQuick reports whether records hold their keys as they are.
func (h *header) canBeQuick() bool { return !h.has(flagKeyless) && h.keyTokens == 0 }

// promote opens an unsalted partition to findQuickly, once lookups have checked all its blocks.
// It reads none itself, as the file may be larger than memory.
func (f *file) promote(number uint64, p partition) {
	progress := f.checked()
	table := &progress.tables[number]
	if !f.canBeQuick() || table.len.Load() != 0 || p.table.at >= 1<<40 || p.buckets >= 1<<24 {
		return
	}
	first, last := blockOf(p.table.at), blockOf(p.table.end()-1)
	for word := first / 32; word <= last/32 && !f.unchecked; word++ {
		low, high := max(first, 32*word)%32, min(last, 32*word+31)%32
		if mask := uint32(2<<high - uint64(1)<<low); progress.blocks[word].Load()&mask != mask {
			return
		}
	}
	if table.len.CompareAndSwap(0, uint32(p.table.len)) {
		table.place.Store(p.table.at<<24 | p.buckets)
	}
}

// A window starts inside a partition's table. The slack after the last one keeps it in the file,
// and its fixed size spares bounds checks.
type window = [512]byte

func (f *file) window(at uint64) *window { return (*window)(f.data[at : at+512]) }

// findQuickly returns a stored key's stored value.
func (f *file) findQuickly(key []byte) (value span, found, sure bool) {
	progress := f.progress.Load()
	if progress == nil {
		return span{}, false, false
	}
	hash := f.tables.hash(key, f.keyType)
	number, spread := bits.Mul64(hash, uint64(len(progress.tables)))
	table := &progress.tables[number]
	place := table.place.Load()
	at, buckets := place>>24, place&(1<<24-1)
	if buckets == 0 {
		return span{}, false, false
	}
	if f.has(flagPrefilter) {
		if passes, err := f.passesFilter(hash); !passes {
			return span{}, false, err == nil
		}
	}

	var size uint64
	if f.layout == cuckoo {
		first := at + scale(spread, buckets)*f.bucketLen
		second := at + secondBucket(hash, buckets)*f.bucketLen
		// The lowest bit of each marks the first slot that has the tag.
		tags, slots := tagOf(hash)*ones, uint64(highs)>>((64-8*f.slots)&63)
		w1, w2 := f.window(first), f.window(second)
		x, y := le.Uint64(w1[:])^tags, le.Uint64(w2[:])^tags
		runtime.KeepAlive(w1[uint8(f.bucketLen-1)] | w2[uint8(f.bucketLen-1)]) // fetches their other cache lines
		x, y = (x-ones)&^x&slots, (y-ones)&^y&slots
		if x|y == 0 {
			return span{}, false, true
		}
		onlySecond := uint64(int64((x-1)&^x) >> 63)
		at = first ^ (first^second)&onlySecond
		slot := uint64(bits.TrailingZeros64(x|y&onlySecond)) / 8
		start, end := f.slots+slot*f.recordLen, f.slots+(slot+1)*f.recordLen
		if f.recordLen == 0 {
			offsets := le.Uint16(f.window(at)[uint8(f.slots+slot):])
			start, end = uint64(offsets&255), uint64(offsets>>8)
		}
		if start >= end || end > f.bucketLen {
			return span{}, false, false
		}
		at, size = at+start, end-start
	} else {
		bucket := fksBucket(le.Uint64(f.window(at + 8*scale(spread, buckets))[:]))
		rank, used := bucket.rank(f.tables, hash)
		if !used {
			return span{}, false, true
		}
		room := uint64(table.len.Load())
		if rank >= 8 || bucket.start() < 8 || bucket.start() > room {
			return span{}, false, false
		}
		start := bucket.start() + rank*f.recordLen
		if size = f.recordLen; size == 0 {
			w := f.window(at + bucket.start() - 8)
			runtime.KeepAlive(w[uint8(8+(rank+1)*f.typicalLen)]) // fetches the record meanwhile
			lengths := bits.ReverseBytes64(le.Uint64(w[:]))
			size = lengths >> (8 * rank) & 255
			// The earlier lengths are added in pairs, and the four sums by one product.
			lengths &= 1<<(8*rank) - 1
			const even = 0x00ff00ff00ff00ff
			start += (lengths&even + lengths>>8&even) * 0x0001000100010001 >> 48
		}
		if size == 0 || start+size > room {
			return span{}, false, false
		}
		at += start
	}

	record, n := f.window(at), uint64(len(key))
	if f.valueLen != varying {
		found = size == n+f.valueLen && string(record[:n]) == string(key)
	} else if found = size > n && uint64(record[0]) == n && string(record[1:1+n]) == string(key); found {
		n++
	}
	if !found {
		return span{}, false, false
	}
	return span{at + n, size - n}, true, true
}
