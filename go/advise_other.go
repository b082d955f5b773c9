//go:build !linux

package fksdict

// advise leaves it to the system how to read a mapped file.
func advise([]byte, uint64) {}
