package fksdict

import "iter"

// An Entry is a key with all that is stored for it. Its memory is the caller's to keep.
type Entry struct {
	Key    []byte   // in its stored form; an integer as decimal text
	IDs    []uint64 // in an index
	Values [][]byte // in a map
	Rules  []string // in a block list, exceptions included
}

// All returns an iterator over the entries, in the order of the file. An error ends it. A keyless
// dictionary has no entries to list, and gives [ErrUnsupported].
//
// A loop that has begun runs to its end even if the dictionary is closed meanwhile.
func (d *Dict) All() iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		if err := d.each(yield); err != nil {
			yield(Entry{}, err)
		}
	}
}

func (d *Dict) each(yield func(Entry, error) bool) error {
	held, err := d.clone()
	if err != nil {
		return err
	}
	defer held.Close()
	if d.store.has(flagKeyless) {
		return fail(ErrUnsupported, d.store.name, "it stores no keys to list; build it without --keyless")
	}
	var entries []Entry
	for _, f := range d.store.files {
		for scan := (scanner{file: f}); !scan.done(); {
			// The loop's body runs between the guarded steps, so its panics are its own.
			entries = entries[:0]
			err := held.guard(func() error {
				return f.settle(scan.step(func(r record) error {
					entry, err := f.entry(r)
					entries = append(entries, entry)
					return err
				}))
			})
			if err != nil {
				return err
			}
			for _, entry := range entries {
				if !yield(entry, nil) {
					return nil
				}
			}
		}
	}
	return nil
}

func (f *file) entry(r record) (e Entry, err error) {
	if e.Key, err = f.copyKey(r.key); err != nil {
		return e, err
	}
	switch {
	case f.kind == kindIndex:
		e.IDs, err = f.ids(r.value)
	case f.kind == kindMap:
		e.Values, err = f.copyValues(r.value)
	case f.has(flagBlocklist):
		e.Rules, err = f.rules(r.value, e.Key)
	}
	return e, err
}

// A scanner goes through a file's records. It refuses partitions and far records that overlap, so
// that a forged file cannot make it read the same bytes again and again.
type scanner struct {
	*file
	current         partition
	started, bucket uint64 // the number of partitions begun, and the next bucket
	end             uint64 // of the last table or far record
	seen, expected  uint64 // keys so far, by the records and by the partitions begun
}

func (s *scanner) done() bool { return s.started == s.partitions && s.bucket == s.current.buckets }

// step visits the records of one more bucket.
func (s *scanner) step(visit func(record) error) (err error) {
	if s.bucket == s.current.buckets {
		if s.current, err = s.partition(s.started); err != nil {
			return err
		}
		if s.current.table.at < s.end {
			return damaged(s.name, "partition %d overlaps the one before it", s.started)
		}
		s.started, s.bucket, s.end = s.started+1, 0, s.current.table.end()
		s.expected += s.current.keys
	}
	switch s.layout {
	case cuckoo:
		err = s.stepCuckoo(visit)
	case fks:
		err = s.stepFKS(visit)
	case ribbon: // It has no records.
		s.bucket, s.seen = s.current.buckets-1, s.expected
	}
	s.bucket++
	if err == nil && (s.bucket == s.current.buckets && s.seen != s.expected || s.done() && s.seen != s.keys) {
		return damaged(s.name, "the count of keys is wrong after partition %d", s.started-1)
	}
	return err
}

func (s *scanner) stepCuckoo(visit func(record) error) error {
	at, bucket, err := s.cuckooBucket(s.current, s.bucket)
	for slot := uint64(0); slot < s.slots && err == nil; slot++ {
		if bucket[slot] == 0 {
			continue
		}
		if slot > 0 && bucket[slot-1] == 0 {
			return damaged(s.name, "the bucket at offset %d has a gap", at)
		}
		var r record
		if r, err = s.cuckooRecord(at, bucket, slot); err == nil {
			err = s.take(r, visit)
		}
	}
	return err
}

func (s *scanner) stepFKS(visit func(record) error) error {
	bucket, err := s.fksBucket(s.current, s.bucket)
	for rank := uint64(0); rank < bucket.len() && err == nil; rank++ {
		var r record
		if r, err = s.fksRecord(s.current, bucket, rank); err == nil {
			err = s.take(r, visit)
		}
	}
	return err
}

func (s *scanner) take(r record, visit func(record) error) error {
	if r.far != 0 {
		if r.far < s.end {
			return damaged(s.name, "the record at offset %d overlaps what is before it", r.far)
		}
		s.end = r.value.end()
	}
	s.seen++
	return visit(r)
}
