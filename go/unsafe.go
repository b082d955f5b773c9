package fksdict

import "unsafe"

// bytesOf spares a string key its copy. That is sound because a lookup neither changes nor keeps
// its query.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// addressOf returns a number to compare or to hash, which is never turned back into a pointer.
func addressOf(p *byte) uintptr { return uintptr(unsafe.Pointer(p)) }

// A cursor reads bytes without bounds checks, for [Dict.direct], which has no room for them and
// says why each read is in bounds.
type cursor struct{ p unsafe.Pointer }

func cursorAt(b []byte) cursor { return cursor{unsafe.Pointer(unsafe.SliceData(b))} }

func (c cursor) add(n uint64) cursor { return cursor{unsafe.Add(c.p, n)} }

func (c cursor) byte(at uint64) byte { return *(*byte)(unsafe.Add(c.p, at)) }

func (c cursor) word(at uint64) uint64 { return le.Uint64((*[8]byte)(unsafe.Add(c.p, at))[:]) }

func (c cursor) bytes() *[256]byte { return (*[256]byte)(c.p) }
