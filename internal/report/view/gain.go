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

// GainFits reports whether a design's gain K is small enough to be written out.
func GainFits(d *design.Summary, mostStates, mostEntries int) bool {
	return d.States <= mostStates && d.States*d.Inputs <= mostEntries
}

const (
	usualDigits = 6
	allDigits   = 17 // enough for any float64
	// harmlessRise is the relative rise in the threshold that rounding K may cause: about its last digit shown.
	harmlessRise = 1e-4
)

// gainDigits returns how many digits of K must be shown for a copy of it to have the same threshold. It analyses the
// rounded gain, as an ill-conditioned loop can be unstable with six.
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

// GainTable returns K with a column for each state and a row for each input, and a remark on its rounding.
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
		return rows, fmt.Sprintf("This loop may be sensitive to rounding, so keep all the digits shown (up to %d).",
			digits)
	}
	return rows, fmt.Sprintf("Rounding K to %d digits, as here, does no harm.", digits)
}

// HasOwnProbabilities reports whether a design found a probability for each state, which is then worth listing.
func HasOwnProbabilities(d *design.Summary) bool {
	return d.Adaptive && answer.HasThreshold(d) && SensorsUsed(d) > 0
}

const (
	// A plant of up to wholeList states has all its probabilities listed, and a larger one its TopList highest.
	wholeList = 24
	TopList   = 10
)

// ProbabilityTable lists the states' own probabilities, header first, and reports whether it lists them all.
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
