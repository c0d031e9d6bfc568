package notice

// The notices of a sweep, each for a column that its budget left NULL.
const (
	GrowthSkipped Code = "growth_skipped" // exact_growth
	CurveSkipped  Code = "curve_skipped"  // log10_exact
	MeansSkipped  Code = "means_skipped"  // exact_mean
)

// LargeRun says, before it starts, that a sweep will write gigabytes.
const LargeRun Code = "large_run"

// MixedUnits says that the kernel that was asked for may lose the plant's small states.
const MixedUnits Code = "mixed_units"

// The notices of a sweep that only simulation can answer.
const (
	BeyondAnalysis  Code = "beyond_analysis"  // every exact column is NULL
	RunawayHidden   Code = "runaway_hidden"   // the horizon is too short for runaway_share
	PrecisionMissed Code = "precision_missed" // some points ran out of trajectories
	NoFailureSeen   Code = "no_failure_seen"  // some did so without a failure
)
