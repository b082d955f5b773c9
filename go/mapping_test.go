//go:build linux

package fksdict_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
	"time"

	"fksdict"
)

// inChild reports whether this is a process of the test's own, and else runs the test in one. A
// signal that is not caught then fails one test, and not the whole run.
func inChild(t *testing.T) bool {
	if os.Getenv("FKS_CHILD") != "" {
		return true
	}
	child := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "FKS_CHILD=1")
	if output, err := child.CombinedOutput(); err != nil || !bytes.Contains(output, []byte("--- PASS")) {
		t.Errorf("%v: %.4000s", err, output)
	}
	return false
}

func TestChangesInPlaceUnderLoad(t *testing.T) {
	if !inChild(t) {
		return
	}
	for _, name := range loaded {
		entries, size := entriesOf(t, open(t, golden+name)), int64(len(readFile(t, golden+name)))
		var changes []func(path string) error
		for _, length := range []int64{0, 100, 20480, 20500, 24576 + 99, size - 4096, size - 1} {
			changes = append(changes, func(path string) error { return os.Truncate(path, length) })
		}
		for _, other := range []string{"fks-tiny.idx", "fks-reverse.idx", "cuckoo-map.idx", "fks-partitions.idx"} {
			changes = append(changes, func(path string) error { return exec.Command("cp", golden+"v1/"+other, path).Run() })
		}
		for i, change := range slices.Repeat(changes, 4) {
			path := copyOf(t, golden+name)
			d := open(t, path)
			if i%2 == 0 {
				check(t, d.Verify()) // No CRC is checked again after this.
			}
			underLoad(t, d, entries, fksdict.ErrDamaged, func() { check(t, change(path)) })
			_, err := d.Contains(nil)
			wantMessage(t, err, fksdict.ErrDamaged, path, "cut or overwritten", "fks install")
		}
	}
}

func TestACutDuringAViewOrALoop(t *testing.T) {
	if !inChild(t) {
		return
	}
	// The first cut makes the value fault, and the second makes it zeros.
	for _, length := range []int64{0, 20490} {
		path := copyOf(t, golden+"v1/fks-tiny.idx")
		var seen string
		_, err := open(t, path).View([]byte("apple"), func(value []byte) error {
			check(t, os.Truncate(path, length))
			seen = string(value)
			return nil
		})
		if !errors.Is(err, fksdict.ErrDamaged) {
			t.Errorf("the view saw %q, and gave %v", seen, err)
		}
	}

	path := copyOf(t, golden+"v1/fks-shards")
	shards, _ := filepath.Glob(filepath.Join(path, "*.idx"))
	var last error
	for _, last = range open(t, path).All() {
		check(t, os.Truncate(shards[1], 0))
	}
	wantMessage(t, last, fksdict.ErrDamaged, shards[1])
}

func isMapped(t *testing.T, path string) bool {
	return bytes.Contains(readFile(t, "/proc/self/maps"), []byte(path))
}

func TestFilesAreReleasedAtOnce(t *testing.T) {
	path := copyOf(t, golden+"v1/fks-tiny.idx")
	want := func(mapped bool, when string) {
		if isMapped(t, path) != mapped {
			t.Errorf("%s: mapped is not %t", when, mapped)
		}
	}
	d := open(t, path)
	want(true, "after Open")
	for range d.All() {
		break
	}
	check(t, d.Close())
	want(false, "after Close")

	// Lookups in a cuckoo index are not counted, so it is released in another way.
	index := copyOf(t, golden+"v1/cuckoo-index.idx")
	d = open(t, index)
	_, _, err := d.IDString("apple")
	if check(t, errors.Join(err, d.Close())); isMapped(t, index) {
		t.Error("an index stays mapped after Close")
	}

	d = open(t, path)
	d.View([]byte("apple"), func([]byte) error {
		d.Close()
		want(true, "in a view")
		return nil
	})
	want(false, "after the view")

	r, err := fksdict.OpenReloader(path)
	check(t, err)
	d = snapshot(t, r)
	check(t, r.Close())
	want(true, "with a snapshot")
	check(t, d.Close())
	want(false, "after the snapshot")

	open(t, path, fksdict.InMemory())
	want(false, "in memory")

	path = copyOf(t, golden+"v1-keyless/fks-keyless-multi-shards")
	_, err = fksdict.Open(path)
	wantError(t, err, fksdict.ErrInexact)
	want(false, "after a refusal")
}

func TestClosedMappingsDoNotPileUpUntilACollection(t *testing.T) {
	if !inChild(t) {
		return
	}
	debug.SetGCPercent(-1)
	mapped := func() int64 {
		// Neighbouring mappings merge into one line, so this adds up their lengths.
		var pages int64
		_, err := fmt.Sscan(string(readFile(t, "/proc/self/statm")), &pages)
		check(t, err)
		return pages * int64(os.Getpagesize())
	}
	path := copyOf(t, golden+"v1/cuckoo-partitions.idx")
	size, before := int64(len(readFile(t, path))), mapped()
	const rounds = 5000
	for range rounds {
		d, err := fksdict.Open(path)
		check(t, err)
		_, err = d.ContainsString("apple")
		check(t, errors.Join(err, d.Close()))
	}
	if grown := mapped() - before; grown > rounds*size*3/4 {
		t.Errorf("%d bytes of addresses are still taken", grown)
	}
}

func TestADroppedDictIsReleased(t *testing.T) {
	path := copyOf(t, golden+"v1/fks-shards")
	d, err := fksdict.Open(path)
	check(t, err)
	check(t, d.Verify())
	for tries := 0; isMapped(t, path); tries++ {
		if tries == 10000 {
			t.Fatal("it stays mapped")
		}
		runtime.GC()
		time.Sleep(time.Millisecond)
	}
}

func TestOpeningAFIFOOrADeviceDoesNotHang(t *testing.T) {
	directory := t.TempDir()
	fifo := filepath.Join(directory, "MANIFEST")
	check(t, syscall.Mkfifo(fifo, 0o644))
	for _, path := range []string{fifo, directory, os.DevNull} {
		_, err := fksdict.Open(path)
		wantMessage(t, err, fksdict.ErrForeign, path, "not a regular file")
	}
}
