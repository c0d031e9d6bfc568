package sweep

import (
	"math"

	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Verdict is what became of the loop at a point. Its value is the text in summary.parquet.
type Verdict string

// The verdicts where the mean square is known. docs/method.md says when each is given.
const (
	Certified                Verdict = verdict.Certified
	Stable                   Verdict = verdict.Stable
	HeavyTailed              Verdict = verdict.HeavyTailed
	MeanDiverges             Verdict = verdict.MeanDiverges
	MeanDivergesPathsUnknown Verdict = verdict.MeanDivergesPathsUnknown
	Unstable                 Verdict = verdict.Unstable
	// LevelButHeavyTailed takes the place of HeavyTailed under noise, where no path converges.
	LevelButHeavyTailed Verdict = verdict.LevelButHeavyTailed
)

// The verdicts on the long run of paths, where the exact analysis is skipped or does not cover the loop.
const (
	PathsConverge   Verdict = verdict.PathsConverge
	PathsLevel      Verdict = verdict.PathsLevel
	PathsDiverge    Verdict = verdict.PathsDiverge
	SmallStatesGrow Verdict = verdict.SmallStatesGrow
)

// The verdicts that tell only what happened within the horizon.
const (
	FellWithinHorizon  Verdict = verdict.FellWithinHorizon
	LevelWithinHorizon Verdict = verdict.LevelWithinHorizon
	RoseWithinHorizon  Verdict = verdict.RoseWithinHorizon
	SomeRunAway        Verdict = verdict.SomeRunAway
	StillClipped       Verdict = verdict.StillClipped
	RarePathsGrow      Verdict = verdict.RarePathsGrow
	Undecided          Verdict = verdict.Undecided
)

const (
	// clearErrors is how many standard errors a path growth must be from 1.
	clearErrors = 3
	// In a run that is short for its loop, a transient can pass for a trend. Only so large a change over its second half counts.
	clearChange = 1000
)

// judge takes the mean square from the exact analysis alone, and only the paths' fate from the sample.
func judge(row store.SummaryRow, steps, stepsToForget int, noisy bool) Verdict {
	converge, diverge, level := false, false, false
	if row.PathGrowth != nil && row.PathGrowthStderr != nil {
		factor, doubt, short := 1.0, clearErrors**row.PathGrowthStderr, steps < stepsToForget
		if short || noisy { // Paths may also rise for long toward a noise floor.
			factor = math.Pow(clearChange, 2/float64(steps))
		}
		converge = !noisy && *row.PathGrowth+doubt < 1/factor
		diverge = *row.PathGrowth-doubt > factor
		level = noisy && (*row.PathGrowth+doubt < 1/factor || !short && *row.PathGrowth-doubt <= 1)
	}
	switch {
	case row.Bound != nil && *row.Bound < 1:
		return Certified
	case row.RunawayShare != nil && *row.RunawayShare == 1:
		return PathsDiverge
	case row.RunawayShare != nil && *row.RunawayShare > 0:
		return SomeRunAway
	case converge && row.StillClippedShare != nil && *row.StillClippedShare > 0: // A large state that decays can hide a small one that grows.
		return StillClipped
	case row.MSStable == nil && converge:
		return PathsConverge
	case row.MSStable == nil && level:
		return PathsLevel
	case row.MSStable == nil && diverge:
		return PathsDiverge
	case row.MSStable == nil:
		return Undecided
	case *row.MSStable:
		return Stable
	case converge:
		return HeavyTailed
	case level:
		return LevelButHeavyTailed
	case diverge:
		return Unstable
	}
	return MeanDiverges
}

// trusted reports whether a sample mean and its standard error can be believed.
// The effective size cannot reveal rare paths that the sample missed altogether, so the exact value is asked too.
func trusted(e mc.Estimate, log10Exact *float64) bool {
	if log10Exact != nil && math.IsInf(*log10Exact, -1) && math.IsInf(e.Log10Mean, -1) {
		return true
	}
	if !(e.EffectiveSize >= verdict.LeastEffectiveSize) {
		return false
	}
	return log10Exact == nil || verdict.Near(e.Log10Mean, e.RelativeError, *log10Exact)
}
