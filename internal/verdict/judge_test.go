package verdict

import (
	"testing"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestJudge(t *testing.T) {
	type change func(*Evidence)
	var (
		certified    change = func(e *Evidence) { e.Row.Bound = new(0.9) }
		stable       change = func(e *Evidence) { e.Row.MSStable = new(true) }
		meanDiverges change = func(e *Evidence) { e.Row.MSStable = new(false) }
		noisy        change = func(e *Evidence) { e.Loop.Noisy = true }
		limited      change = func(e *Evidence) { e.Loop.Limits = []float64{1} }
		short        change = func(e *Evidence) { e.Design.RhoClosed = 0.99 }
		stablePlant  change = func(e *Evidence) { e.Design.RhoOpen = 0.9 }
		integrator   change = func(e *Evidence) { e.Design.RhoOpen = 1 }
		clipped      change = func(e *Evidence) { e.Row.StillClippedShare = new(0.1) }
		someRanAway  change = func(e *Evidence) { e.Row.RunawayShare = new(0.1) }
		allRanAway   change = func(e *Evidence) { e.Row.RunawayShare = new(1.0) }
		splitRises   change = func(e *Evidence) {
			e.Curves = []store.CurveRow{{Step: 50, Log10Split: new(1.0)}, {Step: 100, Log10Split: new(3.1)}}
		}
	)
	for i, c := range []struct {
		pathGrowth float64
		longRun    Trend
		changes    []change
		want       string
	}{
		{1.5, NotKnown, []change{certified}, Certified},
		{1.5, NotKnown, []change{stable}, Stable},
		{1.5, Falling, []change{meanDiverges}, HeavyTailed},
		{1, Falling, []change{meanDiverges, noisy}, LevelButHeavyTailed},
		{0.5, Rising, []change{meanDiverges}, Unstable},
		{0.5, TooClose, []change{meanDiverges}, MeanDiverges},
		{0.5, NotKnown, []change{meanDiverges}, MeanDivergesPathsUnknown},

		{1.5, Falling, nil, PathsConverge},
		{1, Falling, []change{noisy}, PathsLevel},
		{0.5, Rising, nil, PathsDiverge},
		{0.5, Falling, []change{splitRises}, RarePathsGrow},
		{0.96, TooClose, nil, FellWithinHorizon},
		{0.96, NotKnown, []change{short}, Undecided},
		{1.02, NotKnown, nil, Undecided},
		{1.04, NotKnown, nil, RoseWithinHorizon},
		{1.01, NotKnown, []change{noisy}, LevelWithinHorizon},
		{1.1, NotKnown, []change{noisy}, Undecided},
		{1.3, NotKnown, []change{noisy}, RoseWithinHorizon},

		{0.5, Falling, []change{limited}, PathsConverge},
		{1, Falling, []change{limited}, Undecided},
		{0.5, NotKnown, []change{limited}, FellWithinHorizon},
		{0.5, Falling, []change{limited, clipped}, StillClipped},
		{0.5, Falling, []change{limited, splitRises}, RarePathsGrow},
		{0.5, Falling, []change{limited, someRanAway}, SomeRunAway},
		{1.5, Falling, []change{limited, allRanAway}, PathsDiverge},
		{1.5, Falling, []change{limited, allRanAway, integrator}, RoseWithinHorizon},
		{0.5, Rising, []change{limited}, PathsDiverge},
		{0.5, Rising, []change{limited, stablePlant}, SmallStatesGrow},
		{1, Falling, []change{limited, noisy}, LevelWithinHorizon},
		{1, Falling, []change{limited, noisy, stablePlant}, PathsLevel},
	} {
		e := Evidence{
			Row:    store.SummaryRow{PathGrowth: &c.pathGrowth, PathGrowthStderr: new(0.01)},
			Design: design.Summary{RhoOpen: 1.2, RhoClosed: 0.5}, Steps: 100, LongRun: c.longRun,
		}
		for _, apply := range c.changes {
			apply(&e)
		}
		if got := Judge(e); got != c.want {
			t.Errorf("case %d: got %q, want %q", i, got, c.want)
		}
	}
}
