// Uses all of the public interface of the Go module fksdict, as it was first released.
package main

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"log"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"

	"fksdict"
)

// The signatures.
var (
	_ func(string, ...fksdict.Option) (*fksdict.Dict, error)     = fksdict.Open
	_ func([]byte, ...fksdict.Option) (*fksdict.Dict, error)     = fksdict.OpenBytes
	_ func(string, ...fksdict.Option) (*fksdict.Reloader, error) = fksdict.OpenReloader

	_ = []func() fksdict.Option{fksdict.Inexact, fksdict.Unchecked, fksdict.InMemory}

	_ interface {
		Contains([]byte) (bool, error)
		ContainsString(string) (bool, error)
		ContainsInt64(int64) (bool, error)
		ContainsUint64(uint64) (bool, error)
		ID([]byte) (uint64, bool, error)
		IDString(string) (uint64, bool, error)
		IDInt64(int64) (uint64, bool, error)
		IDUint64(uint64) (uint64, bool, error)
		Get([]byte) ([]byte, bool, error)
		GetString(string) ([]byte, bool, error)
		GetInt64(int64) ([]byte, bool, error)
		GetUint64(uint64) ([]byte, bool, error)
		View([]byte, func([]byte) error) (bool, error)
		IDs([]byte) ([]uint64, error)
		Values([]byte) ([][]byte, error)
		Matched([]byte) ([]byte, bool, error)
		Key(uint64) ([]byte, bool, error)
		All() iter.Seq2[fksdict.Entry, error]
		Len() uint64
		Info() fksdict.Info
		Verify() error
		Close() error
	} = (*fksdict.Dict)(nil)

	_ interface {
		Snapshot() (*fksdict.Dict, error)
		Refresh() (bool, error)
		Close() error
	} = (*fksdict.Reloader)(nil)
)

func main() {
	scratch, err := os.MkdirTemp(".", "scratch")
	is(err, nil)
	lookups()
	integers()
	vectors()
	matching()
	facts()
	failures(scratch)
	reloading(scratch)
	is(os.RemoveAll(scratch), nil)
	fmt.Println("ok")
}

func lookups() {
	for _, options := range [][]fksdict.Option{nil, {fksdict.Unchecked()}, {fksdict.InMemory(), fksdict.Inexact()}} {
		index := open("v1/cuckoo-reverse.idx", options...)
		same(all(index.Contains([]byte("cherry"))), all(true, nil))
		same(all(index.ContainsString("durian")), all(false, nil))
		same(all(index.ID([]byte("cherry"))), all(uint64(2), true, nil))
		same(all(index.IDString("durian")), all(uint64(0), false, nil))
		same(all(index.IDs([]byte("banana"))), all([]uint64{1}, nil))
		same(all(index.Key(2)), all([]byte("cherry"), true, nil))
		same(all(index.Key(math.MaxUint64)), all([]byte(nil), false, nil))
		same(entry(index, "banana").IDs, []uint64{1})
		is(index.Verify(), nil)
		is(index.Close(), nil)
		same(all(open("v1/fks-shards", options...).IDString("cherry")), all(uint64(2), true, nil))
	}

	colours, err := fksdict.OpenBytes(read("v1/fks-tiny.idx"))
	is(err, nil)
	same(all(colours.Get([]byte("apple"))), all([]byte("red"), true, nil))
	same(all(colours.GetString("cherry")), all([]byte{}, true, nil))
	same(all(colours.GetString("durian")), all([]byte(nil), false, nil))
	same(entry(colours, "banana").Values, [][]byte{[]byte("yellow")})
	var seen string
	see := func(value []byte) error { seen = string(value); return nil }
	same(all(colours.View([]byte("apple"), see)), all(true, nil))
	same(all(colours.View([]byte("durian"), see)), all(false, nil))
	same(seen, "red")
	_, err = colours.View([]byte("apple"), func([]byte) error { return fs.ErrInvalid })
	is(err, fs.ErrInvalid)

	lists := open("v1/fks-multi.idx")
	values, err := lists.Values([]byte("apple"))
	same(all(len(values), string(values[0]), err), all(6, "red", nil))
	same(all(lists.Values([]byte("durian"))), all([][]byte(nil), nil))
	same(all(open("v1-keyless/fks-keyless.idx", fksdict.Inexact()).IDString("banana")), all(uint64(1), true, nil))
}

func integers() {
	signed, unsigned := open("v1-i64/fks-signed.idx"), open("v1/cuckoo-integers.idx")
	same(all(signed.IDInt64(-1)), all(uint64(1), true, nil))
	same(all(signed.IDString("-1")), all(uint64(1), true, nil))
	same(all(signed.ContainsUint64(math.MaxUint64)), all(false, nil))
	same(all(unsigned.IDUint64(math.MaxUint64)), all(uint64(2), true, nil))
	same(all(unsigned.ContainsInt64(-1)), all(false, nil))
	same(entry(signed, "-1").IDs, []uint64{1})
	same(all(open("v1-i64/cuckoo-signed-map.idx").GetInt64(-1)), all([]byte("v1"), true, nil))
	same(all(open("v1/fks-integer-map.idx").GetUint64(14)), all([]byte("op"), true, nil))
}

func vectors() {
	d := open("v1-typed/cuckoo-vectors.idx")
	same(all(fksdict.Numbers[float32](d, []byte("the"))), all([]float32{0.5, -1.25}, true, nil))
	same(all(fksdict.Numbers[float64](d, []byte("the"))), all([]float64{0.5, -1.25}, true, nil))
	same(all(fksdict.Numbers[float32](d, []byte("dog"))), all([]float32(nil), false, nil))
	for _, try := range []func(*fksdict.Dict) error{
		numbers[int8], numbers[int16], numbers[int32], numbers[int64],
		numbers[uint8], numbers[uint16], numbers[uint32], numbers[uint64],
	} {
		is(try(d), fksdict.ErrUnsupported)
	}
}

func numbers[T fksdict.Number](d *fksdict.Dict) error {
	_, _, err := fksdict.Numbers[T](d, []byte("the"))
	return err
}

func matching() {
	d := open("v1-match/cuckoo-blocklist.idx")
	same(all(d.ContainsString("WWW.A.example.")), all(true, nil))
	same(all(d.ContainsString("ok.a.example")), all(false, nil))
	same(all(d.Matched([]byte("ok.a.example"))), all([]byte("@@||ok.a.example^"), true, nil))
	same(all(d.Matched([]byte("example"))), all([]byte(nil), false, nil))
	same(entry(d, "two.example").Rules, []string{"||two.example^", "@@|two.example^"})
}

func facts() {
	d := open("v1-digest/cuckoo-digest-shards")
	i := d.Info()
	same(all(i.Kind, i.Layout, i.KeyType, i.Match, i.ValueType), all("map", "cuckoo", "bytes", "exact", ""))
	same([]uint64{d.Len(), i.Keys, i.Values, i.IDLimit, i.Size}, []uint64{21, 21, 41, 0, 57360})
	same([]bool{i.Multi, i.IgnoreCase, i.NFC, i.Blocklist, i.Reverse, i.Prefilter, i.Compressed},
		[]bool{true, false, false, false, false, false, false})
	same([]int{i.KeylessBits, i.Align, i.Shards}, []int{0, 1, 2})
	same(i.Digest, "c7598dac2b66f303b48d983199a7bace")
	same(i == d.Info(), true)

	i = open("v1-keyless/ribbon-filter.idx", fksdict.Inexact()).Info()
	same(all(i.Kind, i.Layout, i.KeylessBits > 0, i.Digest), all("set", "ribbon", true, ""))
	i = open("v1-i64/fks-signed.idx").Info()
	same(all(i.Kind, i.Layout, i.KeyType), all("index", "fks", "i64"))
	same(open("v1/fks-integers.idx").Info().KeyType, "u64")
	same(open("v1-match/fks-prefix.idx").Info().Match, "prefix")
	same(open("v1-match/fks-domain.idx").Info().Match, "domain")
	same(open("v1-typed/fks-vectors.idx").Info().ValueType, "float32")
}

func failures(scratch string) {
	opening := func(path string) error {
		d, err := fksdict.Open(path)
		is(d.Close(), nil)
		return err
	}
	is(opening("golden/none.idx"), fs.ErrNotExist)
	is(opening("golden/v1/tiny.entries"), fksdict.ErrForeign)
	is(opening("golden/v1-keyless/fks-keyless.idx"), fksdict.ErrInexact)
	is(os.WriteFile(filepath.Join(scratch, "MANIFEST"), read("v1/fks-shards/MANIFEST"), 0o644), nil)
	is(opening(scratch), fksdict.ErrShard)

	data := read("v1/fks-tiny.idx")
	_, err := fksdict.OpenBytes(data[:1000])
	is(err, fksdict.ErrLength)
	data[20500] ^= 1
	d, err := fksdict.OpenBytes(data)
	is(err, nil)
	_, err = d.ContainsString("apple")
	is(err, fksdict.ErrDamaged)
	is(d.Verify(), fksdict.ErrDamaged)
	_, _, err = d.IDString("apple")
	is(err, fksdict.ErrUnsupported)
	is(d.Close(), nil)
	is(d.Close(), nil)
	_, err = d.ContainsString("apple")
	is(err, fksdict.ErrClosed)
	same(d.Len(), uint64(3))

	data = read("v1/fks-tiny.idx")
	data[11] = 127
	_, err = fksdict.OpenBytes(data)
	is(err, fksdict.ErrNewer)
}

func reloading(scratch string) {
	path := filepath.Join(scratch, "live.idx")
	install := func(data []byte) {
		is(os.WriteFile(path+".new", data, 0o644), nil)
		is(os.Rename(path+".new", path), nil)
	}
	install(read("v1/fks-tiny.idx"))
	r, err := fksdict.OpenReloader(path, fksdict.Unchecked())
	is(err, nil)
	before, err := r.Snapshot()
	is(err, nil)
	same(all(r.Refresh()), all(false, nil))
	install(read("v1/fks-index.idx")[:1000])
	_, err = r.Refresh()
	is(err, fksdict.ErrLength)
	install(read("v1/fks-index.idx"))
	same(all(r.Refresh()), all(true, nil))
	after, err := r.Snapshot()
	is(err, nil)
	is(r.Close(), nil)
	_, err = r.Snapshot()
	is(err, fksdict.ErrClosed)
	same(all(before.GetString("apple")), all([]byte("red"), true, nil))
	same(all(after.IDString("cherry")), all(uint64(2), true, nil))
	is(errors.Join(before.Close(), after.Close()), nil)
}

func open(name string, options ...fksdict.Option) *fksdict.Dict {
	d, err := fksdict.Open("golden/"+name, options...)
	is(err, nil)
	return d
}

func read(name string) []byte {
	data, err := os.ReadFile("golden/" + name)
	is(err, nil)
	return data
}

func entry(d *fksdict.Dict, key string) fksdict.Entry {
	for entry, err := range d.All() {
		if is(err, nil); string(entry.Key) == key {
			return entry
		}
	}
	return fksdict.Entry{}
}

func all(results ...any) []any { return results }

func same(got, want any) {
	if !reflect.DeepEqual(got, want) {
		fail(got, want)
	}
}

func is(err, want error) {
	if !errors.Is(err, want) {
		fail(err, want)
	}
}

func fail(got, want any) {
	_, _, line, _ := runtime.Caller(2)
	log.Fatalf("line %d: got %v, want %v", line, got, want)
}
