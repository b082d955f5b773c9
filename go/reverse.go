package fksdict

// farKey is the length in a locator that leads to a far record.
const farKey = 255

func (h *header) reverseTable() uint64 {
	return roundUp(h.partitionTable+entryLen*h.partitions+slack, blockLen)
}

func (h *header) reverseLen() uint64 {
	if h.groupBits == 0 {
		return h.idLimit * h.locatorLen
	}
	groups := (h.idLimit + 1<<h.groupBits - 1) >> h.groupBits
	return h.values*(widthOf(h.idLimit)+h.locatorLen) + (groups+1)*widthOf(h.values)
}

// locator returns an id's locator, which is 0 if the id has no key in this file.
func (f *file) locator(id uint64) (uint64, error) {
	if id >= f.idLimit {
		return 0, nil
	}
	table := f.reverseTable()
	if f.groupBits == 0 {
		return f.integer(span{table + id*f.locatorLen, f.locatorLen})
	}
	idLen, startLen := widthOf(f.idLimit), widthOf(f.values)
	itemLen := idLen + f.locatorLen
	starts, err := f.read(span{table + f.values*itemLen + id>>f.groupBits*startLen, 2 * startLen})
	if err != nil {
		return 0, err
	}
	low, high := littleEndian(starts[:startLen]), littleEndian(starts[startLen:])
	if low > high || high > f.values {
		return 0, damaged(f.name, "the group of id %d leaves the reverse table", id)
	}
	for low < high {
		middle := (low + high) / 2
		item, err := f.read(span{table + middle*itemLen, itemLen})
		if err != nil {
			return 0, err
		}
		switch other := littleEndian(item[:idLen]); {
		case other < id:
			low = middle + 1
		case other > id:
			high = middle
		default:
			return littleEndian(item[idLen:]), nil
		}
	}
	return 0, nil
}

// keyOf returns a copy of an id's key, as callers see it.
func (f *file) keyOf(id uint64) (key []byte, found bool, err error) {
	locator, err := f.locator(id)
	if err != nil || locator == 0 {
		return nil, false, err
	}
	r := record{key: span{locator >> 8, locator & 255}}
	if r.key.len == farKey {
		if r, err = f.farRecord(r.key.at); err != nil {
			return nil, false, err
		}
	}
	key, err = f.copyKey(r.key)
	return key, true, err
}
