package cli

import (
	"fmt"

	"github.com/fewstates/fewstates/pkg/store"
)

// idleFlag is a flag that has no meaning in a case, because of the value that the setting cause has there.
type idleFlag struct{ name, cause, why string }

// idleFlags counts the cases that leave out each such flag. One that no case uses is refused, as in a lone sweep.
type idleFlags struct {
	cases  int
	seen   map[string]bool // by the case's values
	counts map[idleFlag]int
	flags  []idleFlag // in the order in which they were met
}

func newIdleFlags(varied []store.Varied) *idleFlags {
	f := &idleFlags{cases: 1, seen: map[string]bool{}, counts: map[idleFlag]int{}}
	for _, v := range varied {
		f.cases *= len(v.Values)
	}
	return f
}

// see takes a case's idle flags. With the last case it returns a warning for each, or an error for one that all have.
func (f *idleFlags) see(values []string, idle []idleFlag) (warnings []string, err error) {
	if key := fmt.Sprintf("%q", values); !f.seen[key] {
		f.seen[key] = true
		for _, flag := range idle {
			if f.counts[flag]++; f.counts[flag] == 1 {
				f.flags = append(f.flags, flag)
			}
		}
	}
	if len(f.seen) < f.cases {
		return nil, nil
	}
	for _, flag := range f.flags {
		if f.counts[flag] == f.cases {
			return nil, fmt.Errorf("as in every other case, --%s %s", flag.name, flag.why)
		}
		const format = "--%s has no meaning for some values of %s, whose cases leave it out"
		warnings = append(warnings, fmt.Sprintf(format, flag.name, flag.cause))
	}
	return warnings, nil
}
