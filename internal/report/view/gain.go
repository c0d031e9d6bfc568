package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

// gainSize is the largest K that is written out.
type gainSize struct{ states, entries int }

var (
	TerminalGain = gainSize{states: 24, entries: 100} // about a screenful
	PageGain     = gainSize{states: 40, entries: 400} // a table that scrolls
)

func (s gainSize) Holds(d *design.Summary) bool {
	return d.States <= s.states && d.States*d.Inputs <= s.entries
}

const (
	usualDigits = 6
	allDigits   = 17 // enough for any float64
	// harmlessRise is the relative rise of the threshold that rounding K may cause: about the last digit that is shown of it.
	harmlessRise = 1e-4
)

// gainDigits returns how many digits of K keep its threshold. It analyses
// the rounded gain, as an ill-conditioned loop can be unstable with six.
func gainDigits(rate float64, a, b, k mat.Matrix) int {
	thresholdOf := func(gain mat.Matrix) float64 { // NaN if the gain fails, which compares false.
		d, err := design.Solve(&plant.Plant{A: a, B: b}, design.Options{Gain: gain, Rate: rate})
		if err != nil {
			return math.NaN()
		}
		return OrNaN(d.PExact)
	}
	limit := thresholdOf(k) * (1 + harmlessRise)
	for _, digits := range []int{usualDigits, 9, 12} {
		var rounded mat.Dense
		rounded.Apply(func(_, _ int, v float64) float64 { return show.Round(v, digits) }, k)
		if mat.Equal(&rounded, k) || thresholdOf(&rounded) <= limit {
			return digits
		}
	}
	return allDigits
}

// GainTable returns K under the names of the states and beside those of the inputs, and a remark on its rounding.
func GainTable(d *design.Summary, a, b, k mat.Matrix) (rows [][]string, remark string) {
	digits := gainDigits(d.Rate, a, b, k)
	header := []string{""}
	for j := range d.States {
		header = append(header, StateNames(d).Label(j, cellLength))
	}
	rows = append(rows, header)
	for i := range d.Inputs {
		row := []string{inputNames(d).Label(i, cellLength)}
		for j := range d.States {
			row = append(row, strconv.FormatFloat(k.At(i, j)+0, 'g', digits, 64)) // Adding 0 turns −0 into 0.
		}
		rows = append(rows, row)
	}
	if digits > usualDigits {
		return rows, fmt.Sprintf("This loop may be sensitive to rounding, so keep all the digits shown (up to %d).", digits)
	}
	return rows, fmt.Sprintf("Rounding K to %d digits, as here, does no harm.", digits)
}

// HasOwnProbabilities reports whether a list of the states' probabilities would say anything.
func HasOwnProbabilities(d *design.Summary) bool {
	_, ever := SensorsRead(d)
	return d.Adaptive && answer.HasThreshold(d) && ever > 0
}

const (
	// A plant of up to wholeList states has all its probabilities listed, and a larger one its topList highest.
	wholeList = 24
	TopList   = 10
)

// ProbabilityTable lists the states' own probabilities, header first.
func ProbabilityTable(d *design.Summary) (rows [][]string, whole bool) {
	states := Indices(d.States)
	whole = d.States <= wholeList
	if !whole {
		slices.SortStableFunc(states, func(i, j int) int { return cmp.Compare(d.Probabilities[j], d.Probabilities[i]) })
		states = states[:TopList]
	}
	rows = [][]string{{"state", "probability"}}
	for _, i := range states {
		rows = append(rows, []string{StateNames(d).Label(i, cellLength), show.Threshold(&d.Probabilities[i])})
	}
	return rows, whole
}
