package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
)

const (
	// fairRatio is the multiple of LQR's cost that Summary.WithinTwiceLQR allows.
	fairRatio = 2
	// The search for that point prices about fairPoints amounts of sensing.
	// It is not begun without fairProducts n×n products, which the unasked allowance has up to 290 states.
	fairPoints, fairProducts = 20, 4000
)

// withinTwiceLQR returns the least sensing at which the gain k meets the rate and costs at most fairRatio times what
// LQR does. d must have its costs. It returns nil if there is no such point, or if finding it does not fit
// unaskedLimit.
func (a *costModel) withinTwiceLQR(d *Summary, k *linalg.Matrix) *OperatingPoint {
	const highestRatio = fairRatio * (1 + margin)
	used := k.UsedColumns()
	switch {
	case d.CostRatioFull == nil || *d.CostRatioFull > highestRatio:
		return nil
	case !slices.Contains(used, true):
		return &OperatingPoint{CostRatio: *d.CostRatioFull}
	case d.MaxCost == fairRatio && d.CostRatio != nil: // The design is that point.
		return a.operatingPoint(d, 1, d.Probabilities, *d.CostRatio)
	}
	meter := a.work.Meter("the sensing that is within twice LQR's cost", unaskedLimit)
	if d.PExact == nil || meter.AffordDense(a.loop.A.Rows, fairProducts) != nil {
		return nil
	}
	truth, err := a.loop.Price(meter, a.loop.Widen(k), fairPoints)
	// A multiple of one probability meets the rate from the threshold up. Other probabilities must be tried.
	atRate, shape, low := truth, exact.UniformAt(1, used), *d.PExact
	if d.Adaptive {
		shape, low = d.Probabilities, lowestP
	}
	if err == nil && d.Adaptive && d.Rate < 1 {
		atRate, err = a.loop.AtRate(d.Rate).Price(meter, a.loop.Widen(k), fairPoints)
	}
	if err != nil || truth == nil || atRate == nil {
		return nil
	}
	ratioAt := func(gain *exact.Priced, scale float64) float64 {
		cost, _, failure := gain.Cost(a.loop.Pad(multiple(shape, scale)))
		if failure != nil {
			err = failure
			return math.Inf(1)
		}
		return cost / a.full
	}
	scale := leastEnough(meter, low, saturating(shape), leastTolerance/10, func(scale float64) float64 {
		if atRate != truth && math.IsInf(ratioAt(atRate, scale), 1) {
			return noSlack
		}
		return highestRatio/ratioAt(truth, scale) - 1
	})
	if scale == 0 {
		return nil
	}
	scale = slotGridOf(a.loop.Law, used).atLeast(scale)
	ratio := ratioAt(truth, scale)
	if err != nil || !(ratio <= highestRatio) {
		return nil
	}
	return a.operatingPoint(d, scale, multiple(shape, scale), ratio)
}

func (a *costModel) operatingPoint(d *Summary, scale float64, probabilities []float64, ratio float64) *OperatingPoint {
	point := &OperatingPoint{
		P: slices.Max(probabilities), Sensors: a.loop.Law.Expected(probabilities, nil), CostRatio: ratio,
	}
	if d.Adaptive {
		point.P, point.Scale = linalg.Sum(probabilities)/float64(d.States), scale
	}
	return point
}

// multiple scales probabilities as a sweep does, so that each stops at 1.
func multiple(probabilities []float64, scale float64) []float64 {
	scaled := make([]float64, len(probabilities))
	for i, p := range probabilities {
		scaled[i] = sampling.AtScale(scale, p)
	}
	return scaled
}

// saturating returns the multiple at which every probability that is not 0 has reached 1.
func saturating(probabilities []float64) float64 {
	scale := 1.0
	for _, p := range probabilities {
		if p > 0 && p < 1 {
			scale = max(scale, math.Nextafter(1/p, math.Inf(1)))
		}
	}
	return scale
}
