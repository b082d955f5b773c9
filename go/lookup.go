package fksdict

import "math/bits"

// Contains reports whether the key is present. In a block list, that means that it is blocked.
func (d *Dict) Contains(key []byte) (found bool, err error) {
	_, found, err = d.direct(key, wantPresence)
	return
}

// ID returns the key's id in an index, or the first of several.
func (d *Dict) ID(key []byte) (id uint64, found bool, err error) { return d.direct(key, wantID) }

// Get returns a copy of the key's value in a map, or of the first of several.
func (d *Dict) Get(key []byte) (value []byte, found bool, err error) { return d.get(key, byteKeys) }

// View is [Dict.Get] without the copy. If the key is present, it calls use with the value, and
// returns that call's error. A compressed value is decoded first.
//
// The value is read-only, and is valid only in that goroutine and until use returns. If View
// returns an error, discard whatever use has made of it: the file may have changed meanwhile.
func (d *Dict) View(key []byte, use func(value []byte) error) (found bool, err error) {
	var failure error
	_, found, err = lookup(d, key, byteKeys, (*store).needValues, func(m match) (struct{}, error) {
		item, _, err := m.file.item(m.value, m.value.at)
		value := m.file.valueCodes.view(item)
		if err = m.file.settle(err); err == nil {
			failure = use(value)
		}
		return struct{}{}, err
	})
	if err != nil {
		return false, err
	}
	return found, failure
}

// IDs returns all of the key's ids in an index, in the order of the input, or nil if it is absent.
func (d *Dict) IDs(key []byte) ([]uint64, error) {
	ids, _, err := lookup(d, key, byteKeys, (*store).needIDs, func(m match) ([]uint64, error) {
		return m.file.ids(m.value)
	})
	return ids, err
}

// Values returns copies of all of the key's values in a map, in the order of the input, or nil if
// it is absent.
func (d *Dict) Values(key []byte) ([][]byte, error) {
	values, _, err := lookup(d, key, byteKeys, (*store).needValues, func(m match) ([][]byte, error) {
		return m.file.copyValues(m.value)
	})
	return values, err
}

// Matched returns the stored key that decides a lookup: the longest prefix, the nearest domain, or
// the key itself as it is folded. A block list gives the rule that decides. That may be an
// exception, which is found here although [Dict.Contains] is false.
func (d *Dict) Matched(key []byte) (matched []byte, found bool, err error) {
	return lookup(d, key, byteKeys, needNothing, func(m match) ([]byte, error) {
		return d.store.spell(m, key), nil
	})
}

// Key returns a copy of the key that has an id, in an index that was built with --reverse. An
// integer key is given as its decimal text.
func (d *Dict) Key(id uint64) (key []byte, found bool, err error) {
	err = d.guard(func() (err error) {
		if !d.store.has(flagReverse) {
			return fail(ErrUnsupported, d.store.name, "it has no reverse table; build an index with --reverse")
		}
		for _, f := range d.store.files {
			key, found, err = f.keyOf(id)
			if err = f.settle(err); found || err != nil {
				break
			}
		}
		return err
	})
	if err != nil {
		return nil, false, err
	}
	return key, found, nil
}

// indirect is [Dict.direct] by the general way.
func (d *Dict) indirect(query []byte, r request) (uint64, bool, error) {
	typ := keyType(bits.TrailingZeros8(uint8(r)) % 4)
	if r < wantID {
		present, _, err := lookup(d, query, typ, needNothing, func(m match) (bool, error) {
			return !m.rule.allows(), nil
		})
		return 0, present, err
	}
	return lookup(d, query, typ, (*store).needIDs, func(m match) (uint64, error) {
		item, _, err := m.file.item(m.value, m.value.at)
		return littleEndian(item), err
	})
}

func (d *Dict) get(query []byte, typ keyType) ([]byte, bool, error) {
	return lookup(d, query, typ, (*store).needValues, func(m match) ([]byte, error) {
		item, _, err := m.file.item(m.value, m.value.at)
		return m.file.valueCodes.copy(item), err
	})
}

// lookup returns what read makes of the query's match, if the dictionary has what the call needs.
func lookup[T any](d *Dict, query []byte, typ keyType, need func(*store) error, read func(match) (T, error)) (T, bool, error) {
	var answer, none T
	var m match
	err := d.guard(func() (err error) {
		if err = need(d.store); err != nil {
			return err
		}
		if d.shortcut.Load() == &unprepared {
			d.prepare()
		}
		if m, err = d.store.match(query, typ); m.file == nil {
			return err
		}
		answer, err = read(m)
		return m.file.settle(err)
	})
	if err != nil {
		return none, false, err
	}
	return answer, m.file != nil, nil
}

func (s *store) needIDs() error {
	if s.kind != kindIndex {
		return fail(ErrUnsupported, s.name, "a %s has no ids; use Contains, or Get for a map", s.info.Kind)
	}
	return nil
}

func (s *store) needValues() error {
	if s.kind != kindMap {
		return fail(ErrUnsupported, s.name, "this %s has no values; use Contains, or ID for an index", s.info.Kind)
	}
	return nil
}

func needNothing(*store) error { return nil }
