package fksdict

import (
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// guard runs a function that reads the files. They stay mapped until it returns, and a page that
// cannot be read, as after a cut, gives an error where it would end the process.
func (d *Dict) guard(read func() error) (err error) {
	s := d.store
	defer s.leave(s.enter(), debug.SetPanicOnFault(true), &err)
	if d.closed.Load() {
		return closed(s.name)
	}
	return read()
}

const stripeBits = 6

// A stripe counts some of the calls under way. It has a cache line to itself, as cores that shared
// one count would wait for each other on every lookup.
type stripe struct {
	_ [120]byte
	atomic.Int64
}

// enter counts a call. Goroutines have stacks of their own, so the address of a local variable
// spreads them over the stripes.
func (s *store) enter() *stripe {
	var local byte
	count := &s.calls[uint64(addressOf(&local)>>11)*0x9e3779b97f4a7c15>>(64-stripeBits)]
	count.Add(1)
	return count
}

// leave must be deferred. It ends a call, and turns a fault in a mapping into an error.
func (s *store) leave(count *stripe, panicOnFault bool, err *error) {
	debug.SetPanicOnFault(panicOnFault)
	cause := recover()
	if cause != nil {
		for _, f := range s.files {
			if f.faulted(cause) {
				*err, cause = f.changed(), nil
			}
		}
	}
	count.Add(-1)
	if s.handles.Load() == 0 {
		_ = s.releaseIfIdle() // Close has returned, and this call has its own answer to give.
	}
	if cause != nil {
		panic(cause)
	}
}

// faulted reports whether the cause of a panic is that the file could not be read.
func (f *file) faulted(cause any) bool {
	fault, ok := cause.(interface {
		runtime.Error
		Addr() uintptr
	})
	return ok && fault.Addr()-addressOf(&f.data[0]) < uintptr(len(f.data))
}
