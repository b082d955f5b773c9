package fksdict_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"fksdict"
)

func goldenFiles(t testing.TB) []string {
	paths, err := filepath.Glob(golden + "v1*/*.idx")
	check(t, err)
	return paths
}

// Lookups take a quicker way once their partition is checked, which must give the same answers.
func TestLookupsAgreeWithIterationBeforeAndAfterChecking(t *testing.T) {
	for _, path := range goldenFiles(t) {
		d := open(t, path, fksdict.Inexact())
		info := d.Info()
		if info.KeylessBits > 0 || info.Match != "exact" {
			continue
		}
		entries := entriesOf(t, open(t, path))
		stored := map[string]bool{}
		for _, entry := range entries {
			stored[string(entry.Key)] = true
		}
		for range 2 {
			for _, entry := range entries {
				got := fksdict.Entry{Key: entry.Key}
				got.IDs, _ = d.IDs(entry.Key)
				got.Values, _ = d.Values(entry.Key)
				id, _, _ := d.ID(entry.Key)
				found, err := d.Contains(entry.Key)
				if !found || !reflect.DeepEqual(got, entry) || entry.IDs != nil && id != entry.IDs[0] {
					t.Fatalf("%s: got %v and the id %d for %v: %v", path, got, id, entry, err)
				}
				other := string(entry.Key) + "7"
				if info.KeyType != "bytes" {
					other = strings.TrimPrefix(other, "0")
				}
				if found, err := d.ContainsString(other); found != stored[other] || err != nil {
					t.Fatalf("%s: %q gave %t, %v", path, other, found, err)
				}
			}
			check(t, d.Verify())
		}
	}
}

func TestIDsAllocateNothing(t *testing.T) {
	for _, path := range goldenFiles(t) {
		d := open(t, path, fksdict.Inexact())
		if d.Info().Kind != "index" {
			continue
		}
		keys := [][]byte{[]byte("ZAŻÓŁĆGĘŚLĄJAŹŃZAŻÓŁĆ"), []byte("cafe\u0301"), []byte("-12"), nil}
		if d.Info().KeylessBits == 0 {
			for _, entry := range entriesOf(t, d) {
				keys = append(keys, entry.Key)
			}
		}
		// One run, as the count is rounded down to whole allocations a run.
		allocations := testing.AllocsPerRun(1, func() {
			for _, key := range keys {
				d.ID(key)
			}
			d.ID([]byte("apple"))
			d.IDString("Apple")
			d.IDInt64(-1)
			d.IDUint64(1)
			d.ContainsString("apple")
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", path, allocations)
		}
	}
}

func TestFoldingMatchingShardsAndViewsAllocateNothing(t *testing.T) {
	for _, name := range []string{"v1/fks-folded-shards", "v1/cuckoo-map.idx", "v1-match/cuckoo-blocklist-shards"} {
		d := open(t, golden+name)
		key, isMap := entriesOf(t, d)[0].Key, d.Info().Kind == "map"
		allocations := testing.AllocsPerRun(10, func() {
			d.ContainsString("WWW.Straße.example.")
			if d.Contains(key); isMap {
				d.View(key, func([]byte) error { return nil })
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func TestAnswersAreCopiesAndViewsAreNot(t *testing.T) {
	data := readFile(t, golden+"v1/fks-tiny.idx")
	d, err := fksdict.OpenBytes(data)
	check(t, err)
	value, _, _ := d.GetString("apple")
	copy(value, "tan")
	for _, entry := range entriesOf(t, d) {
		clear(entry.Key)
		clear(entry.Values[0])
	}
	check(t, d.Verify())

	stop := errors.New("stop")
	found, err := d.View([]byte("apple"), func(value []byte) error {
		if &value[0] != &data[bytes.Index(data, []byte("applered"))+5] || cap(value) != 3 {
			t.Error("the view is not the value in place")
		}
		return stop
	})
	if !found || err != stop {
		t.Errorf("View gave %t, %v", found, err)
	}
}

func TestACallersPanicIsItsOwn(t *testing.T) {
	d := open(t, golden+"v1/fks-tiny.idx")
	var null *int
	for name, call := range map[string]func(){
		"view":  func() { d.View([]byte("apple"), func([]byte) error { panic("mine") }) },
		"fault": func() { d.View([]byte("apple"), func([]byte) error { return errors.New(strconv.Itoa(*null)) }) },
		"loop": func() {
			for range d.All() {
				panic("mine")
			}
		},
	} {
		func() {
			defer func() {
				if cause := recover(); cause == nil || name != "fault" && cause != "mine" {
					t.Errorf("%s: recovered %v", name, cause)
				}
			}()
			call()
		}()
	}
	check(t, d.Verify())
}

func TestDamageFailsOnlyTheLookupsThatDependOnIt(t *testing.T) {
	for _, layout := range []string{"cuckoo", "fks"} {
		path := copyOf(t, golden+"v1/"+layout+"-partitions.idx")
		entries, data := entriesOf(t, open(t, golden+"v1/"+layout+"-partitions.idx")), readFile(t, path)
		data[len(data)/2] ^= 1
		check(t, os.WriteFile(path, data, 0o644))
		d, failed := open(t, path), 0
		for _, entry := range slices.Concat(entries, entries) {
			if found, err := d.Contains(entry.Key); err != nil {
				wantError(t, err, fksdict.ErrDamaged)
				failed++
			} else if !found {
				t.Fatalf("%s: %q is absent", layout, entry.Key)
			}
		}
		if failed == 0 || failed > len(entries)/2 {
			t.Errorf("%s: %d of %d lookups failed", layout, failed, 2*len(entries))
		}
		unchecked := open(t, path, fksdict.Unchecked())
		failed = 0
		for _, entry := range entries {
			if _, err := unchecked.Contains(entry.Key); err != nil {
				failed++
			}
		}
		if failed > 16 {
			t.Errorf("%s: %d unchecked lookups failed for one bit", layout, failed)
		}
		wantError(t, unchecked.Verify(), fksdict.ErrDamaged)
		_, err := fksdict.Open(path, fksdict.InMemory())
		wantError(t, err, fksdict.ErrDamaged)
	}
}

// With an insertion sort this would not end within the time that tests are given.
func TestALongRunOfMarksIsFolded(t *testing.T) {
	d := open(t, golden+"v1/cuckoo-folded.idx")
	found, err := d.ContainsString("A" + strings.Repeat("\u0301", 1<<20) + strings.Repeat("\u0323", 1<<20))
	if found || err != nil {
		t.Errorf("got %t, %v", found, err)
	}
}

// retyped returns a map whose header names a type of values, and a key whose value is row.
func retyped(t *testing.T, code byte, row []byte) (*fksdict.Dict, []byte) {
	// The record of "banana" and "yellow" becomes one of a shorter key, which must have its slot.
	data := readFile(t, golden+"v1/fks-tiny.idx")
	record := data[bytes.Index(data, []byte("\x06banana")):]
	data[16], data[87] = data[16]|4, code
	for n := 1000; ; n++ {
		key := []byte(strconv.Itoa(n))
		copy(record, slices.Concat([]byte{4}, key, row, make([]byte, 8-len(row))))
		d, err := fksdict.OpenBytes(mend(data))
		check(t, err)
		if found, _ := d.Contains(key); found {
			return d, key
		}
	}
}

func converts[T fksdict.Number](d *fksdict.Dict, key []byte, want float64) string {
	numbers, _, err := fksdict.Numbers[T](d, key)
	switch {
	case errors.Is(err, fksdict.ErrUnsupported):
		return "-"
	case err == nil && float64(numbers[0]) == want:
		return "y"
	}
	return "?"
}

func TestNumbersConvertOnlyExactly(t *testing.T) {
	allOnes := bytes.Repeat([]byte{255}, 8)
	for code, c := range []struct {
		row   []byte
		first float64
		want  string // for int8 to int64, uint8 to uint64, float32 and float64
	}{
		{allOnes, -1, "yyyy----yy"}, {allOnes, -1, "-yyy----yy"},
		{allOnes, -1, "--yy-----y"}, {allOnes, -1, "---y------"},
		{allOnes, math.MaxUint8, "-yyyyyyyyy"}, {allOnes, math.MaxUint16, "--yy-yyyyy"},
		{allOnes, math.MaxUint32, "---y--yy-y"}, {allOnes, math.MaxUint64, "-------y--"},
		{[]byte{1, 0x80}, -0x1p-24, "--------yy"},
		{[]byte{0, 0, 0xc0, 0x3f}, 1.5, "--------yy"},
		{[]byte{0, 0, 0, 0, 0, 0, 0xf8, 0x3f}, 1.5, "---------y"},
		{allOnes, 0, "----------"}, // a type of a later release
	} {
		d, key := retyped(t, byte(code), c.row)
		got := ""
		for _, try := range []func(*fksdict.Dict, []byte, float64) string{
			converts[int8], converts[int16], converts[int32], converts[int64],
			converts[uint8], converts[uint16], converts[uint32], converts[uint64],
			converts[float32], converts[float64],
		} {
			got += try(d, key, c.first)
		}
		if got != c.want {
			t.Errorf("from %q: got %s, want %s", d.Info().ValueType, got, c.want)
		}
	}
}

func TestFloat16AtItsEdges(t *testing.T) {
	d, key := retyped(t, 8, []byte{0xff, 0x7b, 0x00, 0xfc, 0x01, 0x7e, 0x00, 0x80})
	n, _, err := fksdict.Numbers[float64](d, key)
	check(t, err)
	if n[0] != 65504 || !math.IsInf(n[1], -1) || !math.IsNaN(n[2]) || n[3] != 0 || !math.Signbit(n[3]) {
		t.Errorf("got %v", n)
	}
}
