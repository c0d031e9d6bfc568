package verdict

import (
	"math"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Trend is what ‖x‖ does along almost every path in the long run, with no noise and no limit.
type Trend int

// The trends. Their numbers are part of the encoding of an analysis.
const (
	NotKnown Trend = iota
	Falling
	Rising
	// TooClose says that the longest run that could be made did not tell its growth from 1.
	TooClose
)

const (
	// ClearErrors is how many standard errors a growth must be from 1.
	ClearErrors = 3
	// ClearChange is the factor on ‖x‖² that is taken for a trend, where a transient could pass for one.
	ClearChange = 1000
)

// Evidence is all that the verdict at a point rests on.
type Evidence struct {
	// Row has every figure but the verdict, and Curves are the point's.
	Row    store.SummaryRow
	Curves []store.CurveRow
	// Design has the radius of the point's own gain.
	Design  design.Summary
	Steps   int
	Loop    loop.Loop
	LongRun Trend
}

// Judge returns a point's verdict. It takes the mean square from the exact analysis alone, the long run of paths
// from the trend alone, and from the sample only what happened within the horizon.
func Judge(e Evidence) string {
	switch row := e.Row; {
	case row.Bound != nil && *row.Bound < 1:
		return Certified
	case row.MSStable != nil && *row.MSStable:
		return Stable
	case row.MSStable != nil:
		return e.whereTheMeanDiverges()
	case e.Loop.Traits().Saturates:
		return e.underALimit()
	case e.LongRun == Rising:
		return PathsDiverge
	case e.rarePathsGrow() && (e.LongRun == Falling || e.calm()):
		return RarePathsGrow
	case e.LongRun == Falling:
		return e.quietOrNoisy(PathsConverge, PathsLevel)
	}
	return e.withinHorizon()
}

func (e Evidence) quietOrNoisy(quiet, noisy string) string {
	if e.Loop.Noisy {
		return noisy
	}
	return quiet
}

func (e Evidence) whereTheMeanDiverges() string {
	switch e.LongRun {
	case Falling:
		return e.quietOrNoisy(HeavyTailed, LevelButHeavyTailed)
	case Rising:
		return Unstable
	case TooClose:
		return MeanDiverges
	}
	return MeanDivergesPathsUnknown
}

// underALimit judges a loop whose inputs are clipped. Its trend holds only for states too small to be clipped, so the
// sample must show that paths get there.
func (e Evidence) underALimit() string {
	ranAway := share(e.Row.RunawayShare)
	switch {
	case unstable(e.Design) && (ranAway == 1 || e.LongRun == Rising):
		return PathsDiverge
	case ranAway == 1:
		return RoseWithinHorizon
	case ranAway > 0:
		return SomeRunAway
	case e.LongRun == Rising:
		return SmallStatesGrow
	case !e.calm():
		return e.withinHorizon()
	case !e.Loop.Noisy && share(e.Row.StillClippedShare) > 0:
		return StillClipped
	case e.rarePathsGrow():
		return RarePathsGrow
	case e.LongRun == Falling && (!e.Loop.Noisy || CannotRunAway(e.Design)):
		return e.quietOrNoisy(PathsConverge, PathsLevel)
	}
	return e.withinHorizon()
}

func share(column *float64) float64 {
	if column == nil {
		return 0
	}
	return *column
}

func (e Evidence) withinHorizon() string {
	least, _ := e.pathGrowth()
	switch {
	case e.calm():
		return e.quietOrNoisy(FellWithinHorizon, LevelWithinHorizon)
	case least > e.clearGrowth():
		return RoseWithinHorizon
	}
	return Undecided
}

// calm reports whether typical paths fell within the horizon or, under noise, stayed level.
func (e Evidence) calm() bool {
	least, most := e.pathGrowth()
	return most < 1/e.clearGrowth() || e.Loop.Noisy && !e.short() && least <= 1
}

// pathGrowth returns the range in which the sample's growth a step clearly lies. Both ends are NaN if it has none.
func (e Evidence) pathGrowth() (least, most float64) {
	if e.Row.PathGrowth == nil || e.Row.PathGrowthStderr == nil {
		return math.NaN(), math.NaN()
	}
	doubt := ClearErrors * *e.Row.PathGrowthStderr
	return *e.Row.PathGrowth - doubt, *e.Row.PathGrowth + doubt
}

// clearGrowth is the least that counts as a rise. In a run that is short for its loop a transient can pass for a
// trend, and under noise paths may rise for long toward a floor.
func (e Evidence) clearGrowth() float64 {
	if e.short() || e.Loop.Noisy {
		return math.Pow(ClearChange, 2/float64(e.Steps))
	}
	return 1
}

func (e Evidence) short() bool { return e.Steps < StepsToForget(e.Design) }

// rarePathsGrow reports whether splitting's root mean square ends RunawayFactor times above its peak in the first half.
func (e Evidence) rarePathsGrow() bool {
	early, last := math.Inf(-1), math.Inf(-1)
	for _, row := range e.Curves {
		if row.Log10Split == nil {
			continue
		}
		last = *row.Log10Split
		if int(row.Step) <= e.Steps/2 {
			early = max(early, last)
		}
	}
	return !math.IsInf(early, -1) && last-early > 2*math.Log10(mc.RunawayFactor)
}
