package solve

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
)

// DefaultPoints is how many points a sweep has by default.
const DefaultPoints = 12

// Points is the values that a sweep is asked for.
type Points struct {
	// Given follow the default ones, if Default asks for those.
	Given   []float64
	Default bool
}

// blindScales are the default where no threshold is known.
var blindScales = []float64{0.001, 0.003, 0.01, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 1}

// Scales returns the values of a run with a design. A budget moves each to the nearest whole number of slots.
func (p Points) Scales(d design.Summary) (scales []float64) {
	asked := p.Given
	if p.Default {
		asked = slices.Concat(defaultScales(d), asked)
	}
	for _, scale := range asked {
		if system.LawOf(&d).Budget {
			scale = float64(sampling.Slots(scale, d.Sensors)) / float64(d.Sensors)
		}
		if !ContainsScale(scales, scale) {
			scales = append(scales, scale)
		}
	}
	return scales
}

// Stored runs are extended by finding their default values again, so none of these may change.
const (
	// Adaptive probabilities lose stability at about crossover times the uniform ratio,
	// and most have reached 1 once the largest is asked to be saturated.
	crossover, saturated = 0.85, 4
	// gapBetween is the ratio of the two thresholds from which a value between them is worth having.
	gapBetween = 1.04
	// Values are rounded to the fewest digits that keep them apart.
	fewestDigits, mostDigits = 3, 10
)

// defaultScales shows every regime: three values below the exact threshold,
// the designed value, and the rest up to full sensing.
// It reads only the stored summary, so a resumed run finds the same values.
func defaultScales(d design.Summary) []float64 {
	if d.PStar == nil && d.PExact == nil {
		return slices.Clone(blindScales)
	}
	if d.Method == design.Cost {
		return costScales(d)
	}
	designed, full := slices.Max(d.Probabilities), 1.0
	threshold, spreadTo := designed, full
	if d.PExact != nil && *d.PExact > 0 {
		threshold = min(*d.PExact, designed)
	}
	if d.Adaptive {
		// The uniform thresholds' ratio is a fair guess at where the scales cross over.
		threshold, spreadTo = crossover*threshold/designed, saturated/designed
		if d.Gamma == nil {
			threshold = 1
		}
		for _, p := range d.Probabilities {
			if p > 0 {
				full = max(full, math.Nextafter(1/p, math.Inf(1)))
			}
		}
		designed, spreadTo = 1, min(spreadTo, full)
	}
	values := []float64{0.6 * threshold, 0.8 * threshold, 0.95 * threshold}
	if designed > gapBetween*threshold {
		values = append(values, math.Sqrt(designed*threshold))
	}
	for i, above := 1, DefaultPoints-1-len(values); i < above; i++ {
		values = append(values, designed*math.Pow(spreadTo/designed, float64(i)/float64(above)))
	}
	return rounded(values, designed, full)
}

// costScales runs from just above the least p at which a gain is known to meet the rate, to full sensing.
func costScales(d design.Summary) []float64 {
	designed, low := *d.PStar, *cmp.Or(d.PExact, d.PStar)
	low = min(low, designed, *cmp.Or(d.PFeasible, d.PStar))
	count := DefaultPoints - 1
	if designed < 1 {
		count--
	}
	var values []float64
	for i := 1; i <= count; i++ {
		values = append(values, math.Pow(low, float64(i)/float64(count+1)))
	}
	return rounded(values, designed, 1)
}

// rounded returns the values with few digits, and designed and full as they are, in order.
func rounded(values []float64, designed, full float64) []float64 {
	for digits := fewestDigits; ; digits++ {
		scales := []float64{designed, full}
		for _, v := range values {
			short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
			scales = append(scales, min(short, full))
		}
		slices.Sort(scales)
		scales = slices.CompactFunc(scales, sameScale)
		if len(scales) == DefaultPoints || digits == mostDigits {
			return scales
		}
	}
}

func sameScale(a, b float64) bool {
	const rounding = 1e-12
	return math.Abs(a-b) <= rounding*a
}

// ContainsScale reports whether a scale is among some, but for rounding.
func ContainsScale(scales []float64, scale float64) bool {
	return slices.ContainsFunc(scales, func(s float64) bool { return sameScale(s, scale) })
}
