package loop

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/sampling"
)

// NoLimit stands for an infinite limit beside finite ones. It is the largest that a run takes, and JSON can hold it.
const NoLimit = sampling.Largest

// limits clips each input to ± its own. The kernels apply it.
type limits []float64

func (l limits) check(_ Loop, _, inputs int) error {
	const setting = remedy.Setting("limit")
	if len(l) != inputs {
		return remedy.Errorf("%s has %d values for %d inputs; give one for each", setting, len(l), inputs)
	}
	for input, v := range l {
		if !(v >= sampling.Smallest && v <= NoLimit) {
			const format = "%s is %v for input %d, but it must be from %g to %g, which serves for no limit"
			return remedy.Errorf(format, setting, v, input, sampling.Smallest, NoLimit)
		}
	}
	return nil
}

func (limits) amend(t *Traits) {
	t.depart("limited inputs", NoAnalysis)
	t.Saturates = true
	t.Rescalable = false
}

func (l limits) facts() []Fact { return []Fact{{"limit", "inputs are clipped at " + LimitWords(l)}} }

// LimitWords says what some limits are, as in "±0.5 to ±2".
func LimitWords(limits []float64) string {
	finite := slices.DeleteFunc(slices.Clone(limits), func(limit float64) bool { return limit >= NoLimit })
	if len(finite) == 0 {
		return "no limit"
	}
	words := fmt.Sprintf("±%.6g", slices.Min(finite))
	if most := slices.Max(finite); most > slices.Min(finite) {
		words += fmt.Sprintf(" to ±%.6g", most)
	}
	switch free := len(limits) - len(finite); {
	case free == 1:
		words += ", and not at all for 1 input"
	case free > 1:
		words += fmt.Sprintf(", and not at all for %d inputs", free)
	}
	return words
}
