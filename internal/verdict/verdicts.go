package verdict

// The verdicts of a point whose mean square is known to be stable. Then almost every path converges too.
const (
	// Certified says that the paper's bound is below 1.
	Certified = "certified by the theorem"
	// Stable says that the exact analysis finds the mean square stable.
	Stable = "mean-square stable"
)

// The verdicts of a point whose mean square is known to diverge. They differ in the long-run growth of paths.
const (
	// HeavyTailed says that the long-run growth is clearly below 1, so that only rare paths carry the mean square up.
	HeavyTailed = "paths converge but the mean square diverges"
	// LevelButHeavyTailed takes the place of HeavyTailed under noise, where no path converges.
	LevelButHeavyTailed = "paths do not grow but the mean square diverges"
	// Unstable says that the long-run growth is clearly above 1.
	Unstable = "unstable"
	// MeanDiverges says that the long-run growth cannot be told from 1.
	MeanDiverges = "the mean square diverges; paths are too close to call"
	// MeanDivergesPathsUnknown says that there is no long-run growth to go by.
	MeanDivergesPathsUnknown = "the mean square diverges; the long run of paths is not known"
)

// The verdicts that have evidence of the long run, at a point whose mean square is not known.
const (
	// PathsConverge says that the long-run growth is clearly below 1.
	// Under a limit, paths must also have fallen within the horizon, and have ended with no input clipped.
	PathsConverge = "paths converge; the mean square is not known"
	// PathsLevel takes the place of PathsConverge under noise. Under a limit it needs a plant that is stable by
	// itself, since noise may at any step take another beyond what its inputs can bring back.
	PathsLevel = "paths do not grow; the mean square is not known"
	// PathsDiverge says that the long-run growth is clearly above 1, or that every path ran away.
	// Under a limit it needs a plant that is unstable by itself.
	PathsDiverge = "paths diverge; the mean square is not known"
	// SmallStatesGrow takes the place of PathsDiverge where a limit may keep paths bounded. They never come to rest.
	SmallStatesGrow = "small states grow until an input is clipped"
)

// The verdicts that tell only what happened within the horizon, at a point whose mean square is not known.
const (
	// FellWithinHorizon says that ‖x‖ fell over the second half of the run. A small state may still be growing.
	FellWithinHorizon = "paths fell within the horizon; the long run is not known"
	// LevelWithinHorizon takes the place of FellWithinHorizon under noise.
	LevelWithinHorizon = "paths stayed level within the horizon; the long run is not known"
	// RoseWithinHorizon says that ‖x‖ rose over the second half of the run. That may be a transient.
	RoseWithinHorizon = "paths rose within the horizon; the long run is not known"
	// SomeRunAway says that some trajectories ran away under a limit, and others did not.
	SomeRunAway = "some paths run away"
	// StillClipped says that ‖x‖ fell, but that some trajectories ended with an input clipped, and may yet run away.
	StillClipped = "undecided; some inputs are still clipped at the end"
	// RarePathsGrow says that typical paths fell or stayed level, while splitting's mean square rose a hundredfold.
	RarePathsGrow = "typical paths do not grow, but splitting finds rare ones that do"
	// Undecided says that the run shows none of these.
	Undecided = "undecided"
)
