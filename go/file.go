package fksdict

import (
	"hash/crc32"
	"sync/atomic"
)

// A file is a whole dictionary, or one shard.
//
// Its bytes can be forged, CRCs and all, and can change between two reads. So every offset and
// length is read once, and bounded before it is used.
type file struct {
	header
	name       string
	data       []byte
	mapped     bool
	unchecked  bool
	tables     *hashTables
	keyCodes   tokens
	valueCodes tokens
	lastMark   uint64 // see [file.intact]
	retired    int64  // its share of [retired]
	progress   atomic.Pointer[progress]
}

// progress is what lookups have checked so far. It grows with the file, so the first lookup
// allocates it, and opening does not.
type progress struct {
	blocks []atomic.Uint32 // a bit for each block whose CRC holds
	tables []quickTable    // by partition
}

// A span is a range of a file's bytes.
type span struct{ at, len uint64 }

func (s span) end() uint64 { return s.at + s.len }

// inside does not overflow, whatever s is.
func (s span) inside(outer span) bool {
	return within(s.at, outer.at, outer.end()) && s.len <= outer.end()-s.at
}

// init finishes the opening of a file whose header is parsed and whose data is set.
func (f *file) init() error {
	f.tables = (*hashTables)(f.data[headerLen:])
	split := bodyStart + tokenLen*f.keyTokens
	f.keyCodes, f.valueCodes = f.data[bodyStart:split], f.data[split:f.tokensEnd()]
	f.lastMark = le.Uint64(f.data[len(f.data)-8:])
	return f.settle(f.checkTables())
}

func (f *file) checkTables() error {
	if crc32.ChecksumIEEE(f.tables[:]) != f.hashCRC {
		return damaged(f.name, "the hash tables fail their CRC")
	}
	if crc32.ChecksumIEEE(f.data[bodyStart:f.tokensEnd()]) != f.tokensCRC {
		return damaged(f.name, "the tokens fail their CRC")
	}
	return nil
}

// checkAll checks every CRC, even of blocks that have passed before.
func (f *file) checkAll() error {
	if crc32.ChecksumIEEE(f.data[:headerLen-4]) != f.crc {
		return damaged(f.name, "the header fails its CRC")
	}
	if crc32.ChecksumIEEE(f.data[f.checksums:]) != f.checksumsCRC {
		return damaged(f.name, "the table of checksums fails its CRC")
	}
	for block := range f.blocks() {
		if err := f.checkBlock(block); err != nil {
			return err
		}
	}
	return f.checkTables()
}

func (f *file) checked() *progress {
	if f.progress.Load() == nil {
		f.progress.CompareAndSwap(nil, &progress{
			blocks: make([]atomic.Uint32, f.blocks()/32+1),
			tables: make([]quickTable, f.partitions),
		})
	}
	return f.progress.Load()
}

func (f *file) checkBlock(block uint64) error {
	at := bodyStart + block*blockLen
	if crc32.ChecksumIEEE(f.data[at:at+blockLen]) != le.Uint32(f.data[f.checksums+4*block:]) {
		return damaged(f.name, "the block at offset %d fails its CRC", at)
	}
	f.checked().blocks[block/32].Or(1 << (block % 32))
	return nil
}

func blockOf(at uint64) uint64 { return (at - bodyStart) / blockLen }

// read returns bytes of the body, once the CRCs of their blocks hold.
func (f *file) read(s span) ([]byte, error) {
	if !s.inside(span{bodyStart, f.checksums - bodyStart}) {
		return nil, damaged(f.name, "offset %d leads out of the body", s.at)
	}
	if !f.unchecked && s.len > 0 {
		passed := f.checked().blocks
		for block := blockOf(s.at); block <= blockOf(s.end()-1); block++ {
			if passed[block/32].Load()&(1<<(block%32)) == 0 {
				if err := f.checkBlock(block); err != nil {
					return nil, err
				}
			}
		}
	}
	return f.data[s.at:s.end():s.end()], nil
}

// integer reads a number of at most 8 bytes.
func (f *file) integer(s span) (uint64, error) {
	b, err := f.read(s)
	return littleEndian(b), err
}

// intact reports whether the file still seems to be the one that was opened. Call it after the
// reads that an answer rests on. Another dictionary has another header CRC, and a file that is cut
// loses its last word, whereas the rest of the page at the cut reads as zeros without a fault.
func (f *file) intact() bool {
	return le.Uint64(f.data[firstMarkAt:headerLen]) == f.firstMark() && le.Uint64(f.data[len(f.data)-8:]) == f.lastMark
}

// The header's last word has two CRCs, which between them depend on every byte of the file.
const firstMarkAt = headerLen - 8

func (h *header) firstMark() uint64 { return uint64(h.crc)<<32 | uint64(h.checksumsCRC) }

// settle returns err, unless the file has changed, which voids any answer and explains any error.
func (f *file) settle(err error) error {
	if !f.intact() {
		return f.changed()
	}
	return err
}

func (f *file) changed() error {
	return fail(ErrDamaged, f.name, "cut or overwritten while it was open, or its disk failed; "+
		"open it again, and replace it only by renaming, as `fks install` does")
}
