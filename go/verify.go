package fksdict

import "bytes"

// Verify reads the whole dictionary. It checks every CRC, even after [Unchecked], and that a
// lookup reaches every entry.
func (d *Dict) Verify() error {
	return d.guard(func() error {
		for _, f := range d.store.files {
			if err := f.settle(f.verify()); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *file) verify() error {
	if err := f.checkAll(); err != nil {
		return err
	}
	var values uint64
	for scan := (scanner{file: f}); !scan.done(); {
		err := scan.step(func(r record) error {
			if err := f.verifyKey(r); err != nil {
				return err
			}
			n, err := f.verifyValue(r)
			values += n
			return err
		})
		if err != nil {
			return err
		}
	}
	if values != f.values && f.layout != ribbon {
		return damaged(f.name, "it has %d values, and its header says %d", values, f.values)
	}
	if f.has(flagReverse) && f.groupBits == 0 {
		return f.verifyDense()
	}
	return nil
}

func (f *file) verifyKey(r record) error {
	if f.has(flagKeyless) {
		if r.key.len != f.signatureLen {
			return damaged(f.name, "the signature at offset %d has %d bytes", r.key.at, r.key.len)
		}
		return nil
	}
	key, err := f.storedKey(r.key)
	if err != nil {
		return err
	}
	form, _ := f.storedForm(make([]byte, 0, 64), key, f.keyType)
	if !bytes.Equal(form, key) || f.has(matchingFlags) && !f.lengths.has(len(key)) ||
		f.shards > 0 && shardOf(key, f.shards) != f.shard {
		return damaged(f.name, "the key at offset %d does not belong in this file", r.key.at)
	}
	other, found, err := f.find(key)
	if err == nil && (!found || other != r) {
		return damaged(f.name, "no lookup reaches the key at offset %d", r.key.at)
	}
	return err
}

// verifyValue returns the number of a record's items.
func (f *file) verifyValue(r record) (items uint64, err error) {
	if f.valueLen != varying && r.value.len != f.valueLen || f.align > 1 && r.far == 0 {
		return 0, damaged(f.name, "the value at offset %d has the wrong length or place", r.value.at)
	}
	if f.has(flagBlocklist) {
		_, err = f.rule(r.value, true)
		return 1, err
	}
	err = f.items(r.value, func(item []byte) error {
		items++
		if f.kind == kindIndex {
			return f.verifyID(littleEndian(item), r)
		}
		return nil
	})
	return items, err
}

func (f *file) verifyID(id uint64, r record) error {
	if id >= f.idLimit {
		return damaged(f.name, "id %d is not below the limit of %d", id, f.idLimit)
	}
	if !f.has(flagReverse) {
		return nil
	}
	locator, err := f.locator(id)
	if err != nil {
		return err
	}
	// A far key is compared by its place, or a long one with many ids would take quadratic time.
	key := span{locator >> 8, locator & 255}
	if key.len == farKey && r.far != 0 && key.at == r.far {
		return nil
	}
	if key.len != farKey && key.len == r.key.len {
		located, err := f.read(key)
		if err != nil || bytes.Equal(located, f.data[r.key.at:r.key.end()]) {
			return err
		}
	}
	return damaged(f.name, "the reverse table does not lead from id %d to its key", id)
}

// verifyDense makes sure that a dense reverse table has no locator besides those of the records.
func (f *file) verifyDense() error {
	var used uint64
	for id := range f.idLimit {
		locator, err := f.locator(id)
		if err != nil {
			return err
		}
		used += min(locator, 1)
	}
	if used != f.values {
		return damaged(f.name, "the reverse table has %d keys for %d ids", used, f.values)
	}
	return nil
}
