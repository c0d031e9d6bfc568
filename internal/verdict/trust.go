package verdict

import (
	"math"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
)

// Doubt is why a simulated cost is not to be trusted.
type Doubt int

// The doubts, after NoDoubt.
const (
	NoDoubt Doubt = iota
	// NoSteadyCost says that the loop diverges, or that some path ran away.
	NoSteadyCost
	// Unsteady says that the run is too short for its second half to be steady.
	Unsteady
	// RarePaths says that the sample has too few of the paths that carry the cost or its error.
	RarePaths
)

// CostRule is the one rule by which a point's simulated cost is trusted. It holds what is known without the sample.
type CostRule struct {
	// Design has the radius of the point's own gain.
	Design    design.Summary
	Recording sampling.Recording
	Loop      loop.Traits
	LongRun   Trend
	// Stable, Growth and Cost are the exact ones, and Tail is mc's CostTail. Each is nil if it is not known.
	Stable             *bool
	Growth, Cost, Tail *float64
}

// IntervalErrors is the half-width of a 95% interval, in standard errors.
const IntervalErrors = 1.96

// Doubt judges a sample. Its interval is trusted if it holds the exact cost. Failing that, the run must be steady and
// the tail light, which is when 19 intervals in 20 do hold the truth.
func (r CostRule) Doubt(sample *mc.Stats) Doubt {
	cost := sample.Cost()
	ample := cost.EffectiveSize >= LeastEffectiveSize
	switch {
	case r.diverges(sample):
		return NoSteadyCost
	case ample && r.Cost != nil && math.Abs(cost.Mean-*r.Cost) <= IntervalErrors*cost.RelativeError*cost.Mean:
		return NoDoubt
	case !ample || r.Tail != nil && !r.lightTailed(sample):
		return RarePaths
	case !r.steady(sample):
		return Unsteady
	case r.Tail == nil || r.Cost != nil && !Near(cost.Log10Mean, cost.RelativeError, math.Log10(*r.Cost)):
		return RarePaths
	}
	return NoDoubt
}

func (r CostRule) diverges(sample *mc.Stats) bool {
	if r.Loop.Saturates && CannotRunAway(r.Design) {
		return false
	}
	return r.Stable != nil && !*r.Stable || r.LongRun == Rising || sample.RunawayShare() > 0
}

// steady reports whether what is left of the start, over the second half of the run, is small beside the cost's error.
// The start is taken to fade as the loop's slowest mode does, from each step at which it can be seen. What a limit
// makes slower than that shows as a change in the mean square over the second half.
func (r CostRule) steady(sample *mc.Stats) bool {
	const (
		// A mean square over seen times the last one is still the start's.
		seen = 4
		// A bias of this share of the standard error leaves 92 intervals in 100 holding the truth.
		harmless = 0.5
	)
	radius := SlowestRadius(r.Design)
	fade := radius * radius
	if r.Growth != nil {
		fade = *r.Growth
	}
	half, last := r.Recording.Steps/2, sample.MeanSquare(r.Recording.Steps)
	left, midway := math.Pow(fade, float64(half)), last
	for row := r.Recording.Rows() - 1; row >= 0; row-- {
		step := r.Recording.Step(row)
		square := sample.MeanSquare(step)
		if step >= half {
			midway = square
		}
		if excess := square.Mean / last.Mean; step <= half && excess > seen {
			left = max(left, excess*math.Pow(fade, float64(half-step)))
		}
	}
	meanLeft := left / max(1, (1-fade)*float64(half))
	level := Near(last.Log10Mean, math.Hypot(last.RelativeError, midway.RelativeError), midway.Log10Mean)
	return level && meanLeft <= harmless*sample.Cost().RelativeError
}

// lightTailed reports whether the sample is large for the tail that splitting found. The sample's own effective size
// cannot tell, since it is the larger the more of the rare paths were missed.
// A trajectory counts once for each time that its loop forgets its past.
func (r CostRule) lightTailed(sample *mc.Stats) bool {
	const (
		// gaussian is the most that splitting finds for a Gaussian loop, whose true tail is at most 3.
		gaussian = 4
		// Each unit beyond that takes so many stretches. That keeps about 9 intervals in 10 right where the cost's
		// variance is on the edge of diverging.
		stretchesEach = 500
	)
	renewals := max(1, float64(r.Recording.Steps)/float64(stepsToRenew(r.Design, r.Loop)))
	return float64(sample.Count())*renewals >= stretchesEach*(*r.Tail-gaussian)
}

// stepsToRenew returns a horizon over which both the loop and its sensors forget their past.
func stepsToRenew(d design.Summary, t loop.Traits) int {
	return max(StepsToForget(d), StepsToMix(t))
}

// StepsToSeeTail returns how many steps splitting must run to find the tail of a cost. A large start could hide
// the tail, so they are enough for it to fall by ten decades in their first half.
func StepsToSeeTail(d design.Summary, t loop.Traits) int {
	const renewals = 8
	return min(renewals*stepsToRenew(d, t), mc.MaxSteps)
}
