package fksdict_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"fksdict"
)

// everyCall makes each call that the dictionary supports for an entry. It returns their errors,
// and an error of no class for a wrong answer.
func everyCall(d *fksdict.Dict, want fksdict.Entry) (errs []error) {
	note := func(right bool, err error) {
		if err == nil && !right {
			err = fmt.Errorf("a wrong answer for %q from call %d", want.Key, len(errs))
		}
		errs = append(errs, err)
	}
	note(d.Contains(want.Key))
	matched, _, err := d.Matched(want.Key)
	note(slices.Equal(matched, want.Key), err)
	if want.IDs != nil {
		id, found, err := d.ID(want.Key)
		note(found && id == want.IDs[0], err)
		ids, err := d.IDs(want.Key)
		note(slices.Equal(ids, want.IDs), err)
	}
	if d.Info().Reverse {
		key, found, err := d.Key(want.IDs[0])
		note(found && slices.Equal(key, want.Key), err)
	}
	if want.Values != nil {
		value, found, err := d.Get(want.Key)
		note(found && slices.Equal(value, want.Values[0]), err)
		values, err := d.Values(want.Key)
		note(reflect.DeepEqual(values, want.Values), err)
		same := false
		_, err = d.View(want.Key, func(value []byte) error {
			same = slices.Equal(value, want.Values[0])
			return nil
		})
		note(same, err)
	}
	return errs
}

// wholeCalls is everyCall for iteration and Verify.
func wholeCalls(d *fksdict.Dict, want []fksdict.Entry) []error {
	count := 0
	for entry, err := range d.All() {
		if err == nil && (count == len(want) || !reflect.DeepEqual(entry, want[count])) {
			err = fmt.Errorf("a wrong entry: %v", entry)
		}
		if err != nil {
			return []error{err, d.Verify()}
		}
		count++
	}
	if count < len(want) {
		return []error{errors.New("too few entries")}
	}
	return []error{nil, d.Verify()}
}

// underLoad runs disturb while goroutines use d. Each call must give the right answer, or an error
// of one class, and in the end all must give that.
func underLoad(t *testing.T, d *fksdict.Dict, entries []fksdict.Entry, class error, disturb func()) {
	var started, finished sync.WaitGroup
	var stop atomic.Bool
	for worker := range 4 {
		started.Add(1)
		finished.Add(1)
		go func() {
			defer finished.Done()
			for i := 0; !stop.Load(); i++ {
				errs := everyCall(d, entries[i%len(entries)])
				if i == 0 {
					started.Done()
				}
				if worker == 0 {
					errs = append(errs, wholeCalls(d, entries)...)
				}
				for _, err := range errs {
					if err != nil {
						wantError(t, err, class)
					}
				}
				if i%64 == 0 {
					runtime.Gosched()
				}
			}
		}()
	}
	started.Wait()
	disturb()
	stop.Store(true)
	finished.Wait()
	for _, err := range append(everyCall(d, entries[0]), wholeCalls(d, entries)...) {
		wantError(t, err, class)
	}
}

var loaded = []string{"v1/cuckoo-reverse.idx", "v1/fks-map.idx", "v1-compress/cuckoo-compressed-map.idx"}

func TestCloseUnderLoad(t *testing.T) {
	for _, name := range append(loaded, "v1/fks-shards") {
		entries := entriesOf(t, open(t, golden+name))
		for range 50 {
			d := open(t, golden+name)
			underLoad(t, d, entries, fksdict.ErrClosed, func() { check(t, d.Close()) })
		}
	}
}

// Close must meet a lookup in the middle, so these goroutines do nothing else.
func TestCloseAmidTheQuickestLookups(t *testing.T) {
	for range 1000 {
		d := open(t, golden+"v1/cuckoo-index.idx")
		check(t, d.Verify())
		started, failure := make(chan bool), make(chan error)
		go func() {
			for i := 0; ; i++ {
				if i == 100 {
					close(started)
				}
				if i%1024 == 1023 {
					runtime.Gosched() // for a machine with one core
				}
				if id, found, err := d.IDString("cherry"); id != 2 || !found {
					failure <- err
					return
				}
			}
		}()
		select {
		case <-started:
		case err := <-failure:
			t.Fatalf("no answer before Close: %v", err)
		}
		check(t, d.Close())
		wantError(t, <-failure, fksdict.ErrClosed)
	}
}

func TestCloseLetsAViewAndALoopFinish(t *testing.T) {
	d := open(t, golden+"v1/fks-tiny.idx")
	_, err := d.View([]byte("apple"), func(value []byte) error {
		check(t, d.Close())
		if string(value) != "red" {
			t.Errorf("got %q", value)
		}
		return nil
	})
	check(t, err)

	d = open(t, golden+"v1/fks-map.idx")
	var count uint64
	for _, err := range d.All() {
		check(t, errors.Join(err, d.Close()))
		count++
	}
	if count != d.Len() {
		t.Errorf("got %d of %d entries", count, d.Len())
	}
}

// install replaces a dictionary as a writer does: shards first, then the manifest by a rename, and
// last the removal of the old shards.
func install(t *testing.T, source, path string) {
	rename := func(source, path string) {
		check(t, os.WriteFile(path+".new", readFile(t, source), 0o644))
		check(t, os.Rename(path+".new", path))
	}
	shards, _ := filepath.Glob(filepath.Join(source, "*.idx"))
	if shards == nil {
		rename(source, path)
		return
	}
	old, _ := filepath.Glob(filepath.Join(path, "*.idx"))
	for _, shard := range append(shards, filepath.Join(source, "MANIFEST")) {
		rename(shard, filepath.Join(path, filepath.Base(shard)))
	}
	for _, shard := range old {
		check(t, os.Remove(shard))
	}
}

func wantRefresh(t *testing.T, r *fksdict.Reloader, want bool, class error) {
	t.Helper()
	if replaced, err := r.Refresh(); replaced != want || !errors.Is(err, class) {
		t.Fatalf("Refresh gave %t, %v; want %t, %v", replaced, err, want, class)
	}
}

func snapshot(t *testing.T, r *fksdict.Reloader) *fksdict.Dict {
	d, err := r.Snapshot()
	check(t, err)
	t.Cleanup(func() { d.Close() })
	return d
}

func TestReload(t *testing.T) {
	path := copyOf(t, golden+"v1/fks-tiny.idx")
	r, err := fksdict.OpenReloader(path)
	check(t, err)
	old := snapshot(t, r)
	check(t, snapshot(t, r).Close())
	wantRefresh(t, r, false, nil)

	// Only verifying finds this damage.
	broken := copyOf(t, golden+"v1/fks-set.idx")
	data := readFile(t, broken)
	data[21000] ^= 1
	check(t, os.WriteFile(broken, data, 0o644))
	install(t, broken, path)
	wantRefresh(t, r, false, fksdict.ErrDamaged)
	check(t, os.Remove(path))
	wantRefresh(t, r, false, os.ErrNotExist)
	if snapshot(t, r).Info() != old.Info() {
		t.Error("the old version did not stay")
	}

	install(t, golden+"v1/fks-set.idx", path)
	wantRefresh(t, r, true, nil)
	wantRefresh(t, r, false, nil)
	current := snapshot(t, r)
	check(t, errors.Join(r.Close(), r.Close(), old.Verify(), current.Verify()))
	if old.Info().Kind != "map" || current.Info().Kind != "set" {
		t.Errorf("the snapshots are %v and %v", old.Info(), current.Info())
	}
	wantRefresh(t, r, false, fksdict.ErrClosed)
	_, err = r.Snapshot()
	wantError(t, err, fksdict.ErrClosed)
}

func TestReloaderVerifiesItsFirstVersion(t *testing.T) {
	path := copyOf(t, golden+"v1/fks-tiny.idx")
	data := readFile(t, path)
	data[20500] ^= 1
	check(t, os.WriteFile(path, data, 0o644))
	open(t, path)
	_, err := fksdict.OpenReloader(path)
	wantError(t, err, fksdict.ErrDamaged)
}

func TestReloadOfACopyThatIsOverwritten(t *testing.T) {
	path := copyOf(t, golden+"v1/fks-tiny.idx")
	r, err := fksdict.OpenReloader(path, fksdict.InMemory())
	check(t, err)
	defer r.Close()
	old := snapshot(t, r)
	check(t, os.WriteFile(path, readFile(t, golden+"v1/cuckoo-tiny.idx"), 0o644)) // of the same size
	wantRefresh(t, r, true, nil)
	check(t, old.Verify())
	if layout := snapshot(t, r).Info().Layout; layout != "cuckoo" {
		t.Errorf("the layout is %s", layout)
	}
	check(t, os.Truncate(path, 1000))
	wantRefresh(t, r, false, fksdict.ErrLength)
}

func TestReloadUnderLoad(t *testing.T) {
	for _, versions := range [][2]string{{"fks-map.idx", "cuckoo-reverse.idx"}, {"fks-shards", "cuckoo-integer-shards"}} {
		entries := map[fksdict.Info][]fksdict.Entry{}
		for _, name := range versions {
			d := open(t, golden+"v1/"+name)
			entries[d.Info()] = entriesOf(t, d)
		}
		path := copyOf(t, golden+"v1/"+versions[0])
		r, err := fksdict.OpenReloader(path)
		check(t, err)
		var workers sync.WaitGroup
		for worker := range 4 {
			workers.Add(1)
			go func() {
				defer workers.Done()
				for i := 0; ; i++ {
					d, err := r.Snapshot()
					if errors.Is(err, fksdict.ErrClosed) {
						return
					}
					if worker == 0 { // Opening must cope with shards that vanish.
						d.Close()
						d, err = fksdict.Open(path)
					}
					if err == nil {
						known := entries[d.Info()]
						err = errors.Join(append(everyCall(d, known[i%len(known)]), d.Close())...)
					}
					if err != nil {
						t.Error(err)
					}
					runtime.Gosched()
				}
			}()
		}
		for i := range 60 {
			install(t, golden+"v1/"+versions[(i+1)%2], path)
			wantRefresh(t, r, true, nil)
		}
		check(t, r.Close())
		workers.Wait()
	}
}
