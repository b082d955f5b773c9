// Package fksdict reads the static dictionaries that fksbuild writes.
//
// A dictionary is an immutable file, or a directory of shards. It is a set of keys, an index from
// keys to ids, or a map from keys to values. [Open] maps it in constant time, and a lookup reads
// only what it needs, after checking its CRC. So damage gives an error, never a wrong answer.
//
// The file says how keys are compared, and every lookup obeys it: it may ignore case, normalize,
// or match prefixes or domains. Among integer keys, text is read as a decimal number. Among byte
// keys, a number is sought as its decimal text.
//
// Replace a file that is in use by renaming another over it, as fksbuild and `fks install` do. A
// [Reloader] follows such replacements.
package fksdict

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
)

// A Dict is an open dictionary, from [Open], [OpenBytes] or [Reloader.Snapshot]. Any number of
// goroutines may use it at once, and may close it at any time.
type Dict struct {
	store    *store
	closed   atomic.Bool
	shortcut atomic.Pointer[shortcut]
}

func newDict(s *store) *Dict {
	d := &Dict{store: s}
	d.shortcut.Store(&unprepared)
	return d
}

// A store holds a dictionary's files for all the Dicts that share them. It releases them when
// those are closed and no call is under way, or else when the collector finds it unreachable.
type store struct {
	traits
	name    string
	info    Info
	files   []*file
	lengths lengthSet // of the keys in all files

	shortcut atomic.Pointer[shortcut] // nil until the first lookup

	handles atomic.Int64 // open Dicts
	release sync.Once
	cleanup runtime.Cleanup
	calls   [1 << stripeBits]stripe
}

// Close releases the dictionary, and makes later calls give [ErrClosed]. It does not wait. A
// lookup that is under way gives its answer or ErrClosed, while a view, a loop or Verify runs to
// its end and then releases the files. Closing a nil or a closed Dict does nothing.
func (d *Dict) Close() error {
	if d == nil {
		return nil
	}
	d.shortcut.Store(&noShortcut)
	if d.closed.Swap(true) || d.store.handles.Add(-1) > 0 {
		return nil
	}
	return d.store.releaseIfIdle()
}

// clone returns another handle, which keeps the files open until it is closed too.
func (d *Dict) clone() (*Dict, error) {
	for {
		n := d.store.handles.Load()
		if n == 0 || d.closed.Load() {
			return nil, closed(d.store.name)
		}
		if d.store.handles.CompareAndSwap(n, n+1) {
			return newDict(d.store), nil
		}
	}
}

// releaseIfIdle is for a store without handles. A call counts itself before it asks whether its
// Dict is closed, so either it is seen here, or it gives up without touching the files.
func (s *store) releaseIfIdle() (err error) {
	for i := range s.calls {
		if s.calls[i].Load() != 0 {
			return nil
		}
	}
	s.release.Do(func() {
		if c := s.shortcut.Swap(nil); c != nil && c.file != nil && c.file.mapped {
			c.file.retired = 1 + int64(len(c.file.data)>>28)
			retired.Add(c.file.retired)
			err = retire(c.file.data) // The cleanup frees the addresses.
		} else {
			s.cleanup.Stop()
			err = unmapAll(s.files)
		}
		s.files = nil
	})
	return err
}

func unmapAll(files []*file) (err error) {
	for _, f := range files {
		if f.mapped {
			err = errors.Join(err, unmap(f.data))
			retired.Add(-f.retired)
		}
	}
	return err
}
