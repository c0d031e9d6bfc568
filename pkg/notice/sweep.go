package notice

// The notices of a sweep, each for a column that its budget left NULL.
const (
	GrowthSkipped Code = "growth_skipped" // exact_growth
	CurveSkipped  Code = "curve_skipped"  // log10_exact
	MeansSkipped  Code = "means_skipped"  // exact_mean
)

// LargeRun says, before it starts, that a sweep will write gigabytes.
const LargeRun Code = "large_run"
