package sweep

import "github.com/fewstates/fewstates/internal/verdict"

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
