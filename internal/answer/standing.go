package answer

import "github.com/fewstates/fewstates/internal/verdict"

// Standing is what is known of a point's stability. Its value is the word that a plot marks the point with.
type Standing string

// The standings of a point whose mean square is known.
const (
	Stable   Standing = "stable"
	Slow     Standing = "slow" // mean-square stable, but slower than the rate
	Unstable Standing = "unstable"
)

// The standings of a point for which only the trajectories speak.
const (
	Calm      Standing = "calm"    // typical paths converge, or are level under noise, and none ran away
	Runaway   Standing = "runaway" // some paths ran away, or splitting found rare ones that grow
	Diverging Standing = "diverging"
	Undecided Standing = "undecided"
)

// Diverges reports whether the loop has no steady state, so that a sample's cost and peaks say nothing.
func (s Standing) Diverges() bool { return s == Unstable || s == Diverging }

// Good reports whether nothing speaks against a point's stability.
func (s Standing) Good() bool { return s == Stable || s == Calm }

// Standing sums up the point's exact figures or, without those, its verdict.
func (p *Point) Standing() Standing {
	row := p.Row
	switch {
	case row.MSStable == nil:
	case !*row.MSStable:
		return Unstable
	case row.MeetsRate != nil && !*row.MeetsRate:
		return Slow
	default:
		return Stable
	}
	switch row.Verdict {
	case verdict.Certified:
		return Stable
	case verdict.PathsConverge, verdict.PathsLevel, verdict.FellWithinHorizon, verdict.LevelWithinHorizon:
		return Calm
	case verdict.SomeRunAway, verdict.RarePathsGrow:
		return Runaway
	case verdict.PathsDiverge, verdict.SmallStatesGrow:
		return Diverging
	}
	if p.Runaways().Seen > 0 {
		return Runaway
	}
	return Undecided
}

// CalmForGood reports whether a point's paths are calm in the long run, and not only within the horizon.
// A run from before the long-run growth was estimated has these verdicts without that evidence.
func (p *Point) CalmForGood() bool {
	return (p.Row.Verdict == verdict.PathsConverge || p.Row.Verdict == verdict.PathsLevel) && p.Row.LongRunGrowth != nil
}
