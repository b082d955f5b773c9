package fksdict

import "math/bits"

// find seeks a stored key. It is the plain way, which serves every file; quick.go only saves time.
func (f *file) find(key []byte) (r record, found bool, err error) {
	hash := f.tables.hash(key, f.keyType)
	if f.has(flagPrefilter) {
		if passes, err := f.passesFilter(hash); !passes {
			return record{}, false, err
		}
	}
	number, spread := bits.Mul64(hash, f.partitions)
	p, err := f.partition(number)
	if err != nil {
		return record{}, false, err
	}
	if f.layout == ribbon {
		found, err = f.probeRibbon(p, hash)
		return record{}, found, err
	}
	if p.salt != 0 {
		hash = f.tables.tabulate(f.tables.poly(key, p.salt))
		spread = hash
	} else {
		f.promote(number, p)
	}
	if f.has(flagKeyless) {
		var signature [8]byte
		le.PutUint64(signature[:], mix(hash))
		key = signature[:f.signatureLen]
	}
	if f.layout == fks {
		return f.probeFKS(p, hash, spread, key)
	}
	r, found, err = f.probeCuckoo(p, scale(spread, p.buckets), hash, key)
	if found || err != nil {
		return r, found, err
	}
	return f.probeCuckoo(p, secondBucket(hash, p.buckets), hash, key)
}

func (f *file) passesFilter(hash uint64) (bool, error) {
	word, err := f.read(span{f.prefilter + 8*scale(hash, f.prefilterWords), 8})
	mask := bits.RotateLeft64(f.tables.word(filterMasks+hash>>6&127), int(hash&63))
	return err == nil && le.Uint64(word)&mask == mask, err
}

func secondBucket(hash, buckets uint64) uint64 { return hash & (1<<24 - 1) * buckets >> 24 }

func tagOf(hash uint64) uint64 { return max(hash&255, 1) }

func (f *file) probeCuckoo(p partition, number, hash uint64, key []byte) (record, bool, error) {
	at, bucket, err := f.cuckooBucket(p, number)
	if err != nil {
		return record{}, false, err
	}
	for slot := range f.slots {
		if uint64(bucket[slot]) != tagOf(hash) {
			continue
		}
		r, err := f.cuckooRecord(at, bucket, slot)
		if err != nil {
			return record{}, false, err
		}
		if found, err := f.holds(r, key); found || err != nil {
			return r, found, err
		}
	}
	return record{}, false, nil
}

func (f *file) probeFKS(p partition, hash, spread uint64, key []byte) (record, bool, error) {
	bucket, err := f.fksBucket(p, scale(spread, p.buckets))
	rank, used := bucket.rank(f.tables, hash)
	if err != nil || !used {
		return record{}, false, err
	}
	r, err := f.fksRecord(p, bucket, rank)
	if err != nil {
		return record{}, false, err
	}
	found, err := f.holds(r, key)
	return r, found, err
}

func (f *file) probeRibbon(p partition, hash uint64) (bool, error) {
	x := hash * f.tables.multiplier(byte(p.salt))
	size := 2 * f.bits
	run, err := f.read(span{p.table.at + scale(x, p.buckets-3)*size, 4 * size})
	if err != nil {
		return false, err
	}
	rows := (x ^ x>>32) * f.tables.multiplier(0)
	for j := range f.bits {
		var column uint64
		for bucket := range uint64(4) {
			column |= uint64(le.Uint16(run[bucket*size+2*j:])) << (16 * bucket)
		}
		if uint64(bits.OnesCount64(column&rows))&1 != hash>>j&1 {
			return false, nil
		}
	}
	return true, nil
}

// holds reports whether a candidate has the key. One of an impossible length is passed over
// unread, which keeps a lookup's work in proportion to its key.
func (f *file) holds(r record, key []byte) (bool, error) {
	n := uint64(len(key))
	if f.keyTokens == 0 && r.key.len != n || r.key.len > 2*n+1 {
		return false, nil
	}
	packed, err := f.read(r.key)
	return err == nil && f.keyCodes.equal(packed, key), err
}
