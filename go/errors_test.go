package fksdict_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fksdict"
)

func wantMessage(t *testing.T, err, class error, words ...string) {
	t.Helper()
	wantError(t, err, class)
	for _, word := range words {
		if err != nil && !strings.Contains(err.Error(), word) {
			t.Errorf("%q lacks %q", err, word)
		}
	}
}

func TestOpeningNamesTheFileTheCauseAndTheWayOut(t *testing.T) {
	sound := readFile(t, golden+"v1/fks-tiny.idx")
	with := func(at int, b byte) string {
		data := slices.Clone(sound)
		data[at] = b
		return string(data)
	}
	for _, c := range []struct {
		content    string
		class      error
		cause, way string
	}{
		{"", fksdict.ErrForeign, "empty", "again"},
		{"a" + strings.Repeat("żółć\n", 99), fksdict.ErrForeign, "text", "with fksbuild"},
		{"\n<!DOCTYPE html>", fksdict.ErrForeign, "HTML", "fetch"},
		{"\x1f\x8b\x08", fksdict.ErrForeign, "gzip", "unpack"},
		{"\x28\xb5\x2f\xfd", fksdict.ErrForeign, "zstd", "unpack"},
		{"PK\x03\x04", fksdict.ErrForeign, "zip", "unpack"},
		{"\x00\x01\x02", fksdict.ErrForeign, "magic number", "fksbuild"},
		{string(readFile(t, golden+"v1/fks-shards/MANIFEST")), fksdict.ErrForeign, "manifest", "directory"},
		{string(readFile(t, golden+"patch-1/set.patch")), fksdict.ErrForeign, "patch", "fks patch"},
		{string(sound[:3]), fksdict.ErrLength, "cut short", "copy it again"},
		{string(sound[:1000]), fksdict.ErrLength, "1000 of 28680", "copy it again"},
		{string(sound) + "x", fksdict.ErrLength, "too long", "copy it again"},
		{with(8, 2), fksdict.ErrNewer, "version 2", "upgrade"},
		{with(32, 9), fksdict.ErrDamaged, "header", "again"},
		{with(300, 0), fksdict.ErrDamaged, "hash tables", "again"},
		{string(readFile(t, golden+"v1-keyless/fks-keyless.idx")), fksdict.ErrInexact, "keyless", "Inexact"},
	} {
		path := filepath.Join(t.TempDir(), "some.idx")
		check(t, os.WriteFile(path, []byte(c.content), 0o644))
		d, err := fksdict.Open(path)
		wantMessage(t, err, c.class, path, c.cause, c.way)
		check(t, d.Close())
		_, err = fksdict.OpenBytes([]byte(c.content))
		wantMessage(t, err, c.class, c.cause, c.way)
	}
}

func TestMissingFilesKeepTheSystemsError(t *testing.T) {
	directory := copyOf(t, golden+"v1/fks-shards")
	_, err := fksdict.Open(filepath.Join(directory, "none.idx"))
	wantMessage(t, err, fs.ErrNotExist, "none.idx")

	shards, _ := filepath.Glob(filepath.Join(directory, "*-00001.idx"))
	check(t, os.Remove(shards[0]))
	_, err = fksdict.Open(directory)
	wantMessage(t, err, fksdict.ErrShard, shards[0], "missing", "copy")
	wantError(t, err, fs.ErrNotExist)

	check(t, os.Remove(filepath.Join(directory, "MANIFEST")))
	_, err = fksdict.Open(directory)
	wantMessage(t, err, fksdict.ErrForeign, directory, "without a manifest", "--shards")
}

func TestUnsupportedCallsSayWhatToDo(t *testing.T) {
	d := open(t, golden+"v1/fks-set.idx")
	_, _, err := d.ID(nil)
	wantMessage(t, err, fksdict.ErrUnsupported, "fks-set.idx", "no ids", "Contains")
	_, _, err = d.Get(nil)
	wantMessage(t, err, fksdict.ErrUnsupported, "fks-set.idx", "no values", "Contains")
	_, _, err = d.Key(0)
	wantMessage(t, err, fksdict.ErrUnsupported, "fks-set.idx", "--reverse")
	_, _, err = fksdict.Numbers[float32](d, nil)
	wantMessage(t, err, fksdict.ErrUnsupported, "fks-set.idx", "--value-type")
}
