package fksdict_test

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"fksdict"
)

// A testCase is a dictionary, edits to a copy of it, and calls. tests/conformance/README.md
// defines them.
type testCase struct {
	line  int
	path  string
	edits [][]string
	calls []call
}

type call struct {
	line      int
	name, arg string
	answers   []string
}

func TestConformance(t *testing.T) {
	files := []string{"../tests/conformance/cases.txt"}
	if fresh := os.Getenv("FKS_CASES"); fresh != "" {
		files = append(files, fresh)
	}
	for _, file := range files {
		for _, c := range readCases(t, file) {
			t.Run(fmt.Sprintf("%s:%d", filepath.Base(c.path), c.line), c.run)
		}
	}
}

func readCases(t *testing.T, file string) (cases []*testCase) {
	for i, line := range strings.Split(string(readFile(t, file)), "\n") {
		question, answer, isCall := strings.Cut(line, " = ")
		name, arg, _ := strings.Cut(question, " ")
		switch {
		case line == "" || line[0] == '#':
		case name == "dict":
			cases = append(cases, &testCase{line: i + 1, path: filepath.Join(filepath.Dir(file), arg)})
		case isCall:
			c := cases[len(cases)-1]
			c.calls = append(c.calls, call{i + 1, name, arg, strings.Split(answer, " | ")})
		default:
			c := cases[len(cases)-1]
			c.edits = append(c.edits, strings.Split(line, " "))
		}
	}
	if len(cases) == 0 {
		t.Fatalf("%s has no cases", file)
	}
	return cases
}

func (c *testCase) run(t *testing.T) {
	path := c.path
	if len(c.edits) > 0 {
		path = c.edited(t)
	}
	var base []fksdict.Option
	if c.calls[0].arg == "inexact" {
		base = append(base, fksdict.Inexact())
	}
	info, err := os.Stat(path)
	check(t, err)
	if info.Size() > math.MaxInt {
		if _, err := fksdict.Open(path, base...); err == nil || !strings.Contains(err.Error(), "32-bit") {
			t.Errorf("a file that cannot be mapped gave %v", err)
		}
		return
	}
	try := func(way string, d *fksdict.Dict, err error) {
		defer d.Close()
		c.calls[0].expect(t, way, spell("ok", true, err))
		if err != nil {
			return
		}
		for _, call := range c.calls[1:] {
			for _, answer := range ask(t, d, call.name, call.arg) {
				call.expect(t, way, answer)
			}
		}
	}
	d, err := fksdict.Open(path, base...)
	try("mapped", d, err)
	if info.Size() >= 64<<20 {
		return
	}
	if !info.IsDir() {
		// At an odd address, as an embedded file may be.
		d, err = fksdict.OpenBytes(append([]byte{0}, readFile(t, path)...)[1:], base...)
		try("from bytes", d, err)
	}
	if len(c.edits) == 0 {
		d, err = fksdict.Open(path, append(base, fksdict.Unchecked())...)
		try("unchecked", d, err)
		d, err = fksdict.Open(path, append(base, fksdict.InMemory())...)
		try("in memory", d, err)
	}
}

func (c *testCase) edited(t *testing.T) string {
	path := copyOf(t, c.path)
	for _, edit := range c.edits {
		name := filepath.Join(path, edit[1])
		if edit[0] == "remove" {
			check(t, os.Remove(name))
			continue
		}
		n, err := strconv.ParseInt(edit[2], 10, 64)
		check(t, err)
		file, err := os.OpenFile(name, os.O_WRONLY, 0)
		check(t, err)
		if edit[0] == "resize" {
			err = file.Truncate(n)
		} else {
			_, err = file.WriteAt(unquote(t, edit[3]), n)
		}
		check(t, errors.Join(err, file.Close()))
	}
	return path
}

func (c call) expect(t *testing.T, way, answer string) {
	anything := c.answers[0] == "*" && !strings.HasPrefix(answer, "?")
	if !anything && !slices.Contains(c.answers, answer) {
		t.Errorf("line %d, %s: %s %.200s = %.400s, want %.400s", c.line, way, c.name, c.arg, answer, c.answers)
	}
}

// ask makes a call in every way that the package has for it.
func ask(t *testing.T, d *fksdict.Dict, name, arg string) []string {
	switch name {
	case "info":
		return []string{spellInfo(d)}
	case "verify":
		return []string{spell("ok", true, d.Verify())}
	case "entries":
		return []string{spellEntries(d)}
	case "key":
		id, err := strconv.ParseUint(arg, 10, 64)
		check(t, err)
		return []string{spell(d.Key(id))}
	}
	key := []byte(arg)
	if arg[0] == '"' {
		key = unquote(t, arg)
	}
	switch name {
	case "contains":
		return twins(arg, key, always(d.Contains), always(d.ContainsString), always(d.ContainsInt64), always(d.ContainsUint64))
	case "id":
		return twins(arg, key, d.ID, d.IDString, d.IDInt64, d.IDUint64)
	case "get":
		var viewed []byte
		found, err := d.View(key, func(value []byte) error {
			viewed = slices.Clone(value)
			return nil
		})
		return append(twins(arg, key, d.Get, d.GetString, d.GetInt64, d.GetUint64), spell(viewed, found, err))
	case "ids":
		return []string{spell(always(d.IDs)(key))}
	case "values":
		return []string{spell(always(d.Values)(key))}
	case "matched":
		return []string{spell(d.Matched(key))}
	case "numbers":
		switch typ := d.Info().ValueType; {
		case strings.HasPrefix(typ, "int"):
			return []string{spell(fksdict.Numbers[int64](d, key))}
		case strings.HasPrefix(typ, "uint"):
			return []string{spell(fksdict.Numbers[uint64](d, key))}
		}
		return []string{spell(fksdict.Numbers[float64](d, key))}
	}
	t.Fatalf("unknown call %s", name)
	return nil
}

type lookup[K, T any] = func(K) (T, bool, error)

func always[K, T any](call func(K) (T, error)) lookup[K, T] {
	return func(key K) (T, bool, error) {
		answer, err := call(key)
		return answer, true, err
	}
}

func twins[T any](arg string, key []byte, bytes lookup[[]byte, T], text lookup[string, T], signed lookup[int64, T], unsigned lookup[uint64, T]) []string {
	answers := []string{spell(bytes(key)), spell(text(string(key)))}
	if n, err := strconv.ParseInt(arg, 10, 64); err == nil {
		answers = append(answers, spell(signed(n)))
	}
	if n, err := strconv.ParseUint(arg, 10, 64); err == nil {
		answers = append(answers, spell(unsigned(n)))
	}
	return answers
}

var classes = map[error]string{
	fksdict.ErrForeign: "!foreign", fksdict.ErrNewer: "!newer", fksdict.ErrLength: "!length",
	fksdict.ErrDamaged: "!damaged", fksdict.ErrShard: "!shard", fksdict.ErrInexact: "!inexact",
	fksdict.ErrUnsupported: "!unsupported",
}

// spell writes an answer as the cases do. An error of no class starts with a question mark.
func spell(answer any, found bool, err error) string {
	if err != nil {
		for class, name := range classes {
			if errors.Is(err, class) {
				return name
			}
		}
		return "?" + err.Error()
	}
	if !found {
		return "none"
	}
	var items []string
	switch answer := answer.(type) {
	case []byte:
		return quote(answer)
	case [][]byte:
		for _, value := range answer {
			items = append(items, quote(value))
		}
	case []float64:
		for _, number := range answer {
			items = append(items, fmt.Sprintf("%016x", math.Float64bits(number)))
		}
	default:
		return fmt.Sprint(answer)
	}
	return fmt.Sprint(items)
}

func spellEntries(d *fksdict.Dict) string {
	count, sum := 0, crc32.NewIEEE()
	for entry, err := range d.All() {
		if err != nil {
			return spell(nil, false, err)
		}
		for _, rule := range entry.Rules {
			entry.Values = append(entry.Values, []byte(rule))
		}
		list := spell(entry.Values, true, nil)
		if entry.IDs != nil {
			list = spell(entry.IDs, true, nil)
		}
		fmt.Fprintf(sum, "%s %s\n", quote(entry.Key), list)
		count++
	}
	return fmt.Sprintf("%d %08x", count, sum.Sum32())
}

func spellInfo(d *fksdict.Dict) string {
	i := d.Info()
	text := fmt.Sprintf("kind=%s layout=%s key-type=%s keys=%d values=%d id-limit=%d bytes=%d multi=%t "+
		"ignore-case=%t nfc=%t match=%s blocklist=%t reverse=%t prefilter=%t compressed=%t keyless=%d "+
		"align=%d shards=%d value-type=%s digest=%s\n",
		i.Kind, i.Layout, i.KeyType, d.Len(), i.Values, i.IDLimit, i.Size, i.Multi,
		i.IgnoreCase, i.NFC, i.Match, i.Blocklist, i.Reverse, i.Prefilter, i.Compressed, i.KeylessBits,
		i.Align, i.Shards, i.ValueType, i.Digest)
	return strings.NewReplacer("true", "1", "false", "0", "= ", "=none ", "=\n", "=none", "\n", "").Replace(text)
}

func quote(text []byte) string {
	const hex = "0123456789ABCDEF"
	quoted := append(make([]byte, 0, len(text)+2), '"')
	for _, c := range text {
		if c < '!' || c > '~' || c == '"' || c == '%' {
			quoted = append(quoted, '%', hex[c>>4], hex[c&15])
		} else {
			quoted = append(quoted, c)
		}
	}
	return string(append(quoted, '"'))
}

func unquote(t *testing.T, word string) []byte {
	text, err := url.PathUnescape(word[1 : len(word)-1])
	check(t, err)
	return []byte(text)
}
