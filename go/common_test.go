package fksdict_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"fksdict"
)

const golden = "../tests/golden/"

func check(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err, class error) {
	if !errors.Is(err, class) {
		t.Helper()
		t.Errorf("got the error %v, want %v", err, class)
	}
}

func readFile(t testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

// copyOf copies a file or a directory to a place of the test's own.
func copyOf(t testing.TB, path string) string {
	copied := filepath.Join(t.TempDir(), filepath.Base(path))
	info, err := os.Stat(path)
	check(t, err)
	if info.IsDir() {
		check(t, os.CopyFS(copied, os.DirFS(path)))
	} else {
		check(t, os.WriteFile(copied, readFile(t, path), 0o644))
	}
	return copied
}

func open(t testing.TB, path string, options ...fksdict.Option) *fksdict.Dict {
	t.Helper()
	d, err := fksdict.Open(path, options...)
	check(t, err)
	t.Cleanup(func() { d.Close() })
	return d
}

func entriesOf(t testing.TB, d *fksdict.Dict) (entries []fksdict.Entry) {
	for entry, err := range d.All() {
		check(t, err)
		entries = append(entries, entry)
	}
	return entries
}
