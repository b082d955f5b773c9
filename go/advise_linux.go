package fksdict

import (
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// advise tells the system how to read a file of a dictionary that has total bytes. One that fits
// in memory is fastest on huge pages, and for a larger one reading ahead only evicts pages.
func advise(data []byte, total uint64) {
	advice := syscall.MADV_HUGEPAGE
	if total > memory()/10*9 {
		advice = syscall.MADV_RANDOM
	}
	_ = syscall.Madvise(data, advice) // Advice that is refused costs only speed.
}

// memory returns the machine's memory, or the container's limit if that is lower.
var memory = sync.OnceValue(func() uint64 {
	var system syscall.Sysinfo_t
	_ = syscall.Sysinfo(&system) // After an error, nothing seems to fit.
	least := uint64(system.Totalram) * uint64(system.Unit)
	for _, name := range []string{"memory.max", "memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile("/sys/fs/cgroup/" + name)
		if limit, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
			least = min(least, limit)
		}
	}
	return least
})
