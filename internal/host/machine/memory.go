package machine

import (
	"fmt"
	"sync"
)

// Memory returns the bytes that this process may use: the least of the machine's memory, the limits
// of the control groups that it is in, and what its ulimits leave, as they were when it was first asked.
func Memory() float64 { return memory() }

var memory = sync.OnceValue(usableMemory)

// Fit returns an error if what needs more bytes than there are. The hint, unless it is empty, ends the message.
func Fit(bytes float64, what, hint string) error {
	if hint != "" {
		hint = "; " + hint
	}
	if have := Memory(); bytes > have {
		return fmt.Errorf("%s needs about %.3g GB of memory and this process may use %.3g GB%s", what, bytes/1e9, have/1e9, hint)
	}
	return nil
}

// assumedMemory stands in where the system does not say.
const assumedMemory = 64e9
