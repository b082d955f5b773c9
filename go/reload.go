package fksdict

import (
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
)

// A Reloader follows a dictionary that is replaced while a program runs. Any number of goroutines
// may use it at once.
type Reloader struct {
	path    string
	options options
	current atomic.Pointer[Dict] // nil after Close

	refreshing sync.Mutex // guards stamp
	stamp      stamp
}

// OpenReloader opens a dictionary as [Open] does, and verifies it as it will each later version.
// The options hold for those too.
func OpenReloader(path string, options ...Option) (*Reloader, error) {
	// The program may change its working directory.
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, fmt.Errorf("fksdict: %w", err)
	}
	r := &Reloader{path: path, options: gather(options)}
	d, stamp, err := r.load()
	if err != nil {
		return nil, err
	}
	r.stamp = stamp
	r.current.Store(d)
	return r, nil
}

func (r *Reloader) load() (*Dict, stamp, error) {
	d, stamp, err := open(r.path, r.options)
	if err == nil {
		err = d.Verify()
	}
	if err != nil {
		d.Close()
		return nil, stamp, err
	}
	return d, stamp, nil
}

// Snapshot returns the current version, which goes on working whatever happens to the Reloader.
// Take one for each request, and close it afterwards; that affects no other snapshot.
func (r *Reloader) Snapshot() (*Dict, error) {
	for {
		d := r.current.Load()
		if d == nil {
			return nil, closed(r.path)
		}
		// This fails only if the version has just been swapped out.
		if snapshot, err := d.clone(); err == nil {
			return snapshot, nil
		}
	}
}

// Refresh reports whether the dictionary was replaced, which costs one small read if it was not.
// It verifies a new version in full before it swaps it in, and after an error the old one stays.
// Snapshots do not wait for it.
func (r *Reloader) Refresh() (replaced bool, err error) {
	r.refreshing.Lock()
	defer r.refreshing.Unlock()
	old := r.current.Load()
	if old == nil {
		return false, closed(r.path)
	}
	if stamp, err := stampOf(r.path); err != nil || stamp.same(r.stamp) {
		return false, err
	}
	d, stamp, err := r.load()
	if err != nil {
		return false, err
	}
	if !r.current.CompareAndSwap(old, d) {
		d.Close()
		return false, closed(r.path)
	}
	r.stamp = stamp
	old.Close()
	return true, nil
}

// Close makes later calls give [ErrClosed], and releases the dictionary once its snapshots are
// closed too. Closing a nil or a closed Reloader does nothing.
func (r *Reloader) Close() error {
	if r == nil {
		return nil
	}
	return r.current.Swap(nil).Close()
}
