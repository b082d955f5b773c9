package fksdict_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fksdict"
)

var le = binary.LittleEndian

// mend makes a file's CRCs hold, as a forger would.
func mend(data []byte) []byte {
	const body = 20480
	if len(data) < body {
		return data
	}
	if checksums := le.Uint64(data[64:]); body <= checksums && checksums <= uint64(len(data)) {
		table := data[checksums:]
		for i := 0; 4*i+4 <= len(table) && body+4096*(i+1) <= int(checksums); i++ {
			le.PutUint32(table[4*i:], crc32.ChecksumIEEE(data[body+4096*i:][:4096]))
		}
		le.PutUint32(data[248:], crc32.ChecksumIEEE(table))
	}
	if end := body + 16*(int(le.Uint16(data[132:]))+int(le.Uint16(data[134:]))); end <= len(data) {
		le.PutUint32(data[136:], crc32.ChecksumIEEE(data[body:end]))
	}
	le.PutUint32(data[244:], crc32.ChecksumIEEE(data[256:body]))
	le.PutUint32(data[252:], crc32.ChecksumIEEE(data[:252]))
	return data
}

// A specimen is a golden file with some of its keys.
type specimen struct {
	data    []byte
	targets []int // the offsets near which an edit is likely to matter
	calls   [][2]string
	answers [][]string
}

func newSpecimen(t *testing.T, path string) *specimen {
	s := &specimen{data: readFile(t, path), calls: [][2]string{{"entries"}, {"key", "0"}, {"key", "77"}}}
	for at, b := range s.data {
		if at < 192 || at >= 20480 && (b != 0 || s.data[at-1] != 0) {
			s.targets = append(s.targets, at)
		}
	}
	d := open(t, path, fksdict.Inexact())
	keys := []string{"-1", `"apple"`}
	for entry, err := range d.All() {
		if err == nil && crc32.ChecksumIEEE(entry.Key)%uint32(d.Len()/6+1) == 0 {
			keys = append(keys, quote(entry.Key))
		}
	}
	for _, key := range keys {
		s.calls = append(s.calls, callsFor(key)...)
	}
	for _, call := range s.calls {
		s.answers = append(s.answers, ask(t, d, call[0], call[1]))
	}
	return s
}

func callsFor(key string) (calls [][2]string) {
	for _, name := range []string{"contains", "id", "ids", "get", "values", "numbers", "matched"} {
		calls = append(calls, [2]string{name, key})
	}
	return calls
}

// FuzzFile edits golden files, which are too large for the fuzzer to mutate to much effect itself.
// An edit is two bytes that choose a place, and the byte to put there.
func FuzzFile(f *testing.F) {
	paths := slices.DeleteFunc(goldenFiles(f), func(path string) bool { return len(readFile(f, path)) > 50000 })
	for i := range paths {
		f.Add(uint8(i), []byte{}, true, []byte("Apple"))
		f.Add(uint8(i), []byte{0, 1, 255}, i%2 == 0, []byte("a.example."))
		f.Add(uint8(i), []byte{76, 0, 32, 250, 255, 1}, true, []byte("7"))
	}
	specimens := make([]*specimen, len(paths))
	f.Fuzz(func(t *testing.T, which uint8, edits []byte, mended bool, query []byte) {
		i := int(which) % len(paths)
		if specimens[i] == nil {
			specimens[i] = newSpecimen(t, paths[i])
		}
		s := specimens[i]
		data := slices.Clone(s.data)
		for ; len(edits) >= 3; edits = edits[3:] {
			// Negative places count from the end, where the partition table is.
			place := int(int16(le.Uint16(edits)))%len(s.targets) + len(s.targets)
			data[s.targets[place%len(s.targets)]] = edits[2]
		}
		if mended {
			mend(data)
		}
		d, err := fksdict.OpenBytes(data, fksdict.Inexact())
		if err != nil {
			wantClass(t, spell(nil, false, err))
			return
		}
		for i, call := range s.calls {
			for j, answer := range ask(t, d, call[0], call[1]) {
				if wantClass(t, answer); !mended && answer != s.answers[i][j] && answer != "!damaged" {
					t.Fatalf("%s = %s, want %s or an error", call, answer, s.answers[i][j])
				}
			}
		}
		for _, call := range callsFor(quote(query)) {
			wantClass(t, ask(t, d, call[0], call[1])[0])
		}
		if d.Verify() == nil {
			wantConsistent(t, d)
		} else if !mended && slices.Equal(data, s.data) {
			t.Fatal("a sound file fails")
		}
	})
}

func wantClass(t *testing.T, answer string) {
	if strings.HasPrefix(answer, "?") {
		t.Fatalf("an error of no class: %s", answer)
	}
}

// wantConsistent holds a verified file to its entries, whoever wrote it.
func wantConsistent(t *testing.T, d *fksdict.Dict) {
	if info := d.Info(); info.KeylessBits == 0 && !info.Blocklist {
		for _, entry := range entriesOf(t, d) {
			for _, err := range everyCall(d, entry) {
				check(t, err)
			}
		}
	}
}

// FuzzQuery asks dictionaries that fold or match. What a query matches must match itself.
func FuzzQuery(f *testing.F) {
	var dicts []*fksdict.Dict
	for _, name := range []string{
		"v1/fks-folded.idx", "v1/fks-nfc.idx", "v1/fks-ignore-case.idx", "v1-i64/fks-signed.idx",
		"v1-match/fks-domain.idx", "v1-match/fks-prefix-folded-shards",
	} {
		d := open(f, golden+name)
		dicts = append(dicts, d)
		f.Add(entriesOf(f, d)[0].Key)
	}
	f.Add([]byte("\u1100\u1161\u11a8 İ\u0345\u0323\u0301\xff"))
	f.Fuzz(func(t *testing.T, query []byte) {
		for _, d := range dicts {
			matched, found, err := d.Matched(query)
			check(t, err)
			if again, _, err := d.Matched(matched); found && (err != nil || !slices.Equal(again, matched)) {
				t.Fatalf("%q matches %q, which matches %q: %v", query, matched, again, err)
			}
		}
	})
}

// FuzzManifest mends the manifest's CRC. Only the true manifest may open its shards.
func FuzzManifest(f *testing.F) {
	path := copyOf(f, golden+"v1-match/fks-prefix-folded-shards")
	name := filepath.Join(path, "MANIFEST")
	sound, _, _ := strings.Cut(string(readFile(f, name)), "crc32")
	f.Add(sound)
	f.Add(strings.Replace(sound, "bytes", "i64", 1))
	f.Fuzz(func(t *testing.T, text string) {
		check(t, os.WriteFile(name, fmt.Appendf(nil, "%scrc32 %08x\n", text, crc32.ChecksumIEEE([]byte(text))), 0o644))
		d, err := fksdict.Open(path)
		check(t, d.Close())
		if wantClass(t, spell("ok", true, err)); (err == nil) != (text == sound) {
			t.Fatalf("%q gave %v", text, err)
		}
	})
}
