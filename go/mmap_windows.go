package fksdict

import (
	"os"
	"syscall"
	"unsafe"
)

const (
	canMap      = true
	nonBlocking = 0
)

func mapFile(source *os.File, size int) ([]byte, error) {
	section, err := syscall.CreateFileMapping(syscall.Handle(source.Fd()), nil, syscall.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return nil, os.NewSyscallError("CreateFileMapping", err)
	}
	defer syscall.CloseHandle(section) // The view keeps it open.
	address, err := syscall.MapViewOfFile(section, syscall.FILE_MAP_READ, 0, 0, uintptr(size))
	if err != nil {
		return nil, os.NewSyscallError("MapViewOfFile", err)
	}
	// The system gives the view as a number. It is outside Go's heap, and stays until unmap.
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), size), nil
}

func unmap(data []byte) error {
	return os.NewSyscallError("UnmapViewOfFile", syscall.UnmapViewOfFile(addressOf(&data[0])))
}
