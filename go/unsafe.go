package fksdict

import "unsafe"

// bytesOf spares a string key its copy. That is sound because a lookup neither changes nor keeps
// its query.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// addressOf returns a number to compare or to hash, which is never turned back into a pointer.
func addressOf(p *byte) uintptr { return uintptr(unsafe.Pointer(p)) }
