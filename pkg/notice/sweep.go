package notice

// Each of these notices of a sweep names a column that is NULL, since it did not fit the allowance of operations.
const (
	GrowthSkipped Code = "growth_skipped" // exact_growth
	CurveSkipped  Code = "curve_skipped"  // log10_exact
	MeansSkipped  Code = "means_skipped"  // exact_mean
)

// LongRunSkipped says that the allowance left it open, at some points, whether paths converge in the long run.
const LongRunSkipped Code = "long_run_skipped"

// MarginInRounding says that rounding error may have decided a requirement.
const MarginInRounding Code = "margin_in_rounding"

// The reasons why cost_trusted is false, at points that have no exact cost or were to stop on the simulated one.
const (
	CostUnsteady    Code = "cost_unsteady"      // the run is too short
	CostInRarePaths Code = "cost_in_rare_paths" // the sample has too few of the paths that carry it
	NoSteadyCost    Code = "no_steady_cost"     // the loop diverges, so no precision can be met
)

// LargeRun says, before it starts, that a sweep will write gigabytes.
const LargeRun Code = "large_run"

// MixedUnits says that the kernel that was asked for may lose the plant's small states.
const MixedUnits Code = "mixed_units"

// The notices of a sweep that only simulation can answer.
const (
	BeyondAnalysis  Code = "beyond_analysis"  // the design's figures are for another loop
	RunawayHidden   Code = "runaway_hidden"   // the horizon is too short for runaway_share
	PrecisionMissed Code = "precision_missed" // some points ran out of trajectories
	NoFailureSeen   Code = "no_failure_seen"  // some points ran out of trajectories without a failure
)
