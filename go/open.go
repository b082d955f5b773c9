package fksdict

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"runtime"
	"slices"
)

// An Option changes how a dictionary is opened.
type Option func(*options)

type options struct{ inexact, unchecked, inMemory bool }

// Inexact allows a keyless dictionary, which finds an absent key now and then; see
// [Info.KeylessBits]. Other dictionaries stay exact.
func Inexact() Option { return func(o *options) { o.inexact = true } }

// Unchecked makes lookups and iteration skip the CRCs of the blocks that they read. Damage can
// then give a wrong answer, but still no crash.
func Unchecked() Option { return func(o *options) { o.unchecked = true } }

// InMemory reads the dictionary into memory, and checks every CRC, in place of mapping it. Nothing
// that then happens to the file matters, which suits NFS and files that are overwritten in place.
func InMemory() Option { return func(o *options) { o.inMemory = true } }

func gather(list []Option) (o options) {
	for _, option := range list {
		option(&o)
	}
	return o
}

// Open maps a dictionary: a file, or a directory of shards. Its time does not depend on the size
// of a file. On a system that cannot map files, it acts as with [InMemory].
func Open(path string, options ...Option) (*Dict, error) {
	d, _, err := open(path, gather(options))
	return d, err
}

// OpenBytes opens a dictionary that is in memory, such as an embedded file. It makes no copy,
// unless [InMemory] asks for one, so data must not change while the dictionary is in use.
func OpenBytes(data []byte, options ...Option) (*Dict, error) {
	const name = "(bytes)"
	o := gather(options)
	h, err := parseHeader(name, data[:min(len(data), headerLen)], uint64(len(data)))
	if err != nil {
		return nil, err
	}
	if o.inMemory {
		data = slices.Clone(data)
	}
	s := &store{name: name, files: []*file{{header: h, name: name, data: data}}}
	return s.finish(o)
}

// A stamp tells the versions of a file apart. It has the first bytes, which are a whole header or
// manifest, as a file's identity can be reused and its times are coarse.
type stamp struct {
	info  fs.FileInfo
	start string
}

func (s stamp) same(other stamp) bool {
	return s.start == other.start && s.info.Size() == other.info.Size() && os.SameFile(s.info, other.info)
}

// openRegular opens a regular file, and reads its start.
func openRegular(name string) (*os.File, stamp, error) {
	// Without the flag, opening a FIFO would wait for a writer.
	source, err := os.OpenFile(name, os.O_RDONLY|nonBlocking, 0)
	if err != nil {
		return nil, stamp{}, fmt.Errorf("fksdict: %w", err)
	}
	var start []byte
	info, err := source.Stat()
	if err == nil && !info.Mode().IsRegular() {
		source.Close()
		return nil, stamp{}, fail(ErrForeign, name, "not a regular file; save the dictionary to one, or use OpenBytes")
	}
	if err == nil {
		start, err = io.ReadAll(io.LimitReader(source, headerLen))
	}
	if err != nil {
		source.Close()
		return nil, stamp{}, fmt.Errorf("fksdict: %w", err)
	}
	return source, stamp{info, string(start)}, nil
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// stampOf returns the stamp of a dictionary's file, or of its manifest.
func stampOf(path string) (stamp, error) {
	name := path
	if isDirectory(path) {
		name = inDirectory(path, "MANIFEST")
	}
	source, stamp, err := openRegular(name)
	if name != path && errors.Is(err, fs.ErrNotExist) {
		err = fail(ErrForeign, path, "a directory without a manifest (%w); name a dictionary in it, "+
			"or one that fksbuild wrote with --shards", errors.Unwrap(err))
	}
	if err == nil {
		source.Close()
	}
	return stamp, err
}

// mostRepeats is how often a shard may be missed although the manifest reads the same, as it does
// after a replacement that was rolled back meanwhile.
const mostRepeats = 4

func open(path string, o options) (*Dict, stamp, error) {
	o.inMemory = o.inMemory || !canMap
	s := &store{name: path}
	if !isDirectory(path) {
		stamp, err := s.openFile(path, o)
		if err != nil {
			return nil, stamp, err
		}
		d, err := s.finish(o)
		return d, stamp, err
	}
	stamp, err := stampOf(path)
	for repeats := 0; err == nil; {
		if err = s.openShards(stamp.start, o); err == nil {
			d, err := s.finish(o)
			return d, stamp, err
		}
		unmapAll(s.files)
		// A writer removes the old shards once its manifest is in place.
		next, failed := stampOf(path)
		if failed != nil {
			break
		}
		if next.start == stamp.start {
			if repeats++; repeats > mostRepeats || !errors.Is(err, fs.ErrNotExist) {
				break
			}
		}
		s.files, stamp, err = nil, next, nil
	}
	return nil, stamp, err
}

// openFile adds a file to the store. It reads the header first, so that a foreign file is neither
// mapped nor copied.
func (s *store) openFile(name string, o options) (stamp, error) {
	source, stamp, err := openRegular(name)
	if err != nil {
		return stamp, err
	}
	defer source.Close()
	size := stamp.info.Size()
	f := &file{name: name, mapped: !o.inMemory}
	if f.header, err = parseHeader(name, []byte(stamp.start), uint64(size)); err != nil {
		return stamp, err
	}
	if uint64(size) > math.MaxInt {
		return stamp, fmt.Errorf("fksdict: %s: %d bytes are too large for a 32-bit program; "+
			"compile for 64 bits", name, size)
	}
	if f.mapped {
		if f.data, err = mapFile(source, int(size)); err != nil {
			return stamp, fmt.Errorf("fksdict: %s: cannot map it (%w); if it fits in memory, "+
				"open it with InMemory", name, err)
		}
	} else {
		f.data = make([]byte, size)
		if _, err := source.ReadAt(f.data, 0); err == io.EOF {
			return stamp, fail(ErrLength, name, "cut short while it was read; open it again")
		} else if err != nil {
			return stamp, fmt.Errorf("fksdict: %w", err)
		}
	}
	s.files = append(s.files, f)
	return stamp, nil
}

// finish takes the steps of opening that read the files' data, and releases them after an error.
func (s *store) finish(o options) (*Dict, error) {
	s.traits, s.info = s.files[0].common(), describe(s.files)
	s.cleanup = runtime.AddCleanup(s, func(files []*file) { _ = unmapAll(files) }, s.files)
	s.handles.Store(1)
	d := newDict(s)
	err := d.guard(func() error {
		for _, f := range s.files {
			f.unchecked = o.unchecked
			s.lengths.add(&f.lengths)
			err := f.init()
			if err == nil && o.inMemory {
				err = f.checkAll()
			}
			if err != nil {
				return err
			}
			// Only now, so that opening does not wait for huge pages.
			if f.mapped {
				advise(f.data, s.info.Size)
			}
		}
		return nil
	})
	if err == nil && s.has(flagKeyless) && !o.inexact {
		err = fail(ErrInexact, s.name, "keyless, so it finds an absent key up to once in 2^%d; "+
			"open it with Inexact to allow that", s.bits)
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}
