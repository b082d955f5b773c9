package fksdict

import "math/bits"

const pointerLen = 5

// A partition is an entry of the partition table.
type partition struct {
	table               span
	buckets, salt, keys uint64
}

// A record says where a stored key and its stored value are.
type record struct {
	key, value span
	far        uint64 // the offset of a far record, or 0
}

func (f *file) partition(number uint64) (partition, error) {
	b, err := f.read(span{f.partitionTable + entryLen*number, entryLen})
	if err != nil {
		return partition{}, err
	}
	p := partition{
		table:   span{le.Uint64(b), uint64(le.Uint32(b[16:]))},
		buckets: uint64(le.Uint32(b[8:])),
		salt:    uint64(le.Uint32(b[12:])),
		keys:    uint64(le.Uint32(b[20:])),
	}
	least, each := uint64(1), f.bucketLen
	switch f.layout {
	case fks:
		each = 8
	case ribbon:
		least, each = 4, 2*f.bits
	}
	room := span{bodyStart, f.partitionTable - slack - bodyStart}
	if !p.table.inside(room) || p.buckets < least || p.table.len < p.buckets*each {
		return partition{}, damaged(f.name, "the table of partition %d does not fit", number)
	}
	return p, nil
}

// cuckooBucket returns a bucket's offset and its bytes, which start with its tags.
func (f *file) cuckooBucket(p partition, number uint64) (uint64, []byte, error) {
	at := p.table.at + number*f.bucketLen
	b, err := f.read(span{at, f.bucketLen})
	return at, b, err
}

func (f *file) cuckooRecord(at uint64, bucket []byte, slot uint64) (record, error) {
	room := span{at, f.bucketLen}
	if f.recordLen != 0 {
		return f.inlineRecord(span{at + f.slots + slot*f.recordLen, f.recordLen}, room)
	}
	start, end := uint64(bucket[f.slots+slot]), uint64(bucket[f.slots+slot+1])
	if start == end {
		return f.follow(room.end()-pointerLen*(slot+1), room)
	}
	return f.inlineRecord(span{at + start, end - start}, room)
}

// An fksBucket is an entry of an FKS directory.
type fksBucket uint64

func (b fksBucket) bitmap() uint32 { return uint32(b) }
func (b fksBucket) choice() byte   { return byte(b >> 32) }
func (b fksBucket) start() uint64  { return uint64(b >> 40) }
func (b fksBucket) len() uint64    { return uint64(bits.OnesCount32(b.bitmap())) }

// rank returns the number of the record that is a hash's only candidate, if there is one.
func (b fksBucket) rank(t *hashTables, hash uint64) (uint64, bool) {
	slot := uint32(1) << (hash * t.multiplier(b.choice()) >> 59)
	return uint64(bits.OnesCount32(b.bitmap() & (slot - 1))), b.bitmap()&slot != 0
}

func (f *file) fksBucket(p partition, number uint64) (fksBucket, error) {
	entry, err := f.integer(span{p.table.at + 8*number, 8})
	return fksBucket(entry), err
}

func (f *file) fksRecord(p partition, b fksBucket, rank uint64) (record, error) {
	at, count := p.table.at+b.start(), b.len()
	if count > 16 {
		return record{}, damaged(f.name, "the bucket at offset %d has %d records", at, count)
	}
	if f.recordLen != 0 {
		return f.inlineRecord(span{at + rank*f.recordLen, f.recordLen}, p.table)
	}
	// The lengths stand backwards, so this record's comes first, and then the earlier ones.
	lengths, err := f.read(span{at - rank - 1, rank + 1})
	if err != nil {
		return record{}, err
	}
	inline, pointer := span{at, uint64(lengths[0])}, at-count-pointerLen
	for _, n := range lengths[1:] {
		inline.at += uint64(n)
		if n == 0 {
			pointer -= pointerLen
		}
	}
	if inline.len == 0 {
		return f.follow(pointer, p.table)
	}
	return f.inlineRecord(inline, p.table)
}

func (f *file) inlineRecord(s, room span) (record, error) {
	if !s.inside(room) || s.len > 254 {
		return record{}, damaged(f.name, "the record at offset %d leaves its bucket", s.at)
	}
	key := span{s.at, s.len - f.valueLen}
	if f.valueLen == varying {
		n, err := f.integer(span{s.at, 1})
		if err != nil {
			return record{}, err
		}
		key = span{s.at + 1, n}
	}
	if !key.inside(s) {
		return record{}, damaged(f.name, "the record at offset %d is too short", s.at)
	}
	return record{key: key, value: span{key.end(), s.end() - key.end()}}, nil
}

// follow returns the far record that a pointer leads to.
func (f *file) follow(pointer uint64, room span) (record, error) {
	s := span{pointer, pointerLen}
	if !s.inside(room) {
		return record{}, damaged(f.name, "the pointer at offset %d leaves its bucket", pointer)
	}
	distance, err := f.integer(s)
	if err != nil {
		return record{}, err
	}
	return f.farRecord(pointer + distance)
}

func (f *file) farRecord(at uint64) (record, error) {
	keyLen, next, err := f.varint(at)
	if err != nil {
		return record{}, err
	}
	valueLen, next, err := f.varint(next)
	if err != nil {
		return record{}, err
	}
	key := span{next, keyLen}
	value := span{roundUp(key.end(), f.align), valueLen}
	if room := (span{0, f.partitionTable}); !key.inside(room) || !value.inside(room) {
		return record{}, damaged(f.name, "the record at offset %d leaves the partitions", at)
	}
	return record{key, value, at}, nil
}

// varint returns a number and the offset after it. It reads byte by byte, so as not to depend on
// a block that the number does not reach.
func (f *file) varint(at uint64) (n, next uint64, err error) {
	for i := range uint64(9) {
		b, err := f.read(span{at + i, 1})
		if err != nil {
			return 0, 0, err
		}
		n |= uint64(b[0]&127) << (7 * i)
		if b[0] < 128 {
			return n, at + i + 1, nil
		}
	}
	return 0, 0, damaged(f.name, "the length at offset %d does not end", at)
}

// item returns the id or the value that starts at an offset in a stored value, still packed, and
// the offset of the next one.
func (f *file) item(value span, at uint64) (item []byte, next uint64, err error) {
	s := value
	if f.has(flagMulti) {
		if s.len, s.at, err = f.varint(at); err != nil {
			return nil, 0, err
		}
		s.at = value.at + roundUp(s.at-value.at, f.align)
		if !s.inside(value) {
			return nil, 0, damaged(f.name, "the item at offset %d leaves its list", at)
		}
	}
	if f.kind == kindIndex && !within(s.len, 1, 7) {
		return nil, 0, damaged(f.name, "the id at offset %d has %d bytes", at, s.len)
	}
	item, err = f.read(s)
	return item, s.end(), err
}

// items visits each id or value in a stored value. There is at least one.
func (f *file) items(value span, visit func(item []byte) error) error {
	for at := value.at; ; {
		item, next, err := f.item(value, at)
		if err == nil {
			err = visit(item)
		}
		if err != nil || next == value.end() {
			return err
		}
		at = next
	}
}

func (f *file) ids(value span) (ids []uint64, err error) {
	err = f.items(value, func(item []byte) error {
		ids = append(ids, littleEndian(item))
		return nil
	})
	return ids, err
}

func (f *file) copyValues(value span) (values [][]byte, err error) {
	err = f.items(value, func(item []byte) error {
		values = append(values, f.valueCodes.copy(item))
		return nil
	})
	return values, err
}
