//go:build amd64 || arm64

package fksdict

import (
	"os"
	"syscall"
)

const canRetire = true

// retire releases a mapping's file in one step, by putting inaccessible memory in its place.
func retire(data []byte) error {
	const how = syscall.MAP_FIXED | syscall.MAP_ANON | syscall.MAP_PRIVATE | syscall.MAP_NORESERVE
	const noFile = ^uintptr(0)
	_, _, errno := syscall.Syscall6(syscall.SYS_MMAP, addressOf(&data[0]), uintptr(len(data)), syscall.PROT_NONE, how, noFile, 0)
	if errno != 0 {
		return os.NewSyscallError("mmap", errno)
	}
	return nil
}
