//go:build unix

package fksdict

import (
	"os"
	"syscall"
)

const (
	canMap      = true
	nonBlocking = syscall.O_NONBLOCK
)

func mapFile(source *os.File, size int) ([]byte, error) {
	data, err := syscall.Mmap(int(source.Fd()), 0, size, syscall.PROT_READ, syscall.MAP_SHARED)
	return data, os.NewSyscallError("mmap", err)
}

func unmap(data []byte) error { return os.NewSyscallError("munmap", syscall.Munmap(data)) }
