// Package machine answers questions about the computer and the build that are running.
package machine

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
)

// Memory returns the bytes that this process may use: the least of the
// machine's memory and its container's limit, as they were when it was first asked.
func Memory() float64 { return memory() }

var memory = sync.OnceValue(func() float64 {
	limit := physicalMemory()
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if text, err := os.ReadFile(path); err == nil {
			if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				limit = min(limit, bytes)
			}
		}
	}
	return limit
})

// Fit returns an error if what needs more bytes than there are. The hint, unless it is empty, ends the message.
func Fit(bytes float64, what, hint string) error {
	if hint != "" {
		hint = "; " + hint
	}
	if have := Memory(); bytes > have {
		return fmt.Errorf("%s needs about %.3g GB of memory and this machine has %.3g GB%s", what, bytes/1e9, have/1e9, hint)
	}
	return nil
}

// assumedMemory stands in where the system does not say.
const assumedMemory = 64e9
