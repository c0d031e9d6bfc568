package notice

// The notices of a design. The allowance is the limit on operations, which the effort multiplies.
const (
	NoFeedback       Code = "no_feedback"       // the plant meets the rate by itself
	Deadbeat         Code = "deadbeat"          // the plant meets every rate by itself
	LocalOptimum     Code = "local_optimum"     // the search converged, to a minimum that may not be the least
	NotConverged     Code = "not_converged"     // the allowance ended the search
	NoMinimum        Code = "no_minimum"        // modes on the boundary were made to decay slightly
	SmallerGain      Code = "smaller_gain"      // under 1% of the objective was given up for a much smaller gain
	SensorsLeftOut   Code = "sensors_left_out"  // a budget needs fewer slots without some sensors
	ThinningCut      Code = "thinning_cut"      // the allowance ended the search for sensors to leave out
	BarelyStable     Code = "barely_stable"     // the closed loop only just meets the rate
	BeyondTheorems   Code = "beyond_theorems"   // the paper certifies no p for this gain
	DependentSensors Code = "dependent_sensors" // the paper certifies no p under a budget or with groups
	WeakCertificate  Code = "weak_certificate"  // auto passed over lmi
	LowerOptimum     Code = "lower_optimum"     // auto took lmi, and optimal needs far fewer sensors
	NarrowSearch     Code = "narrow_search"     // the plant's size narrowed the gains that were considered
	RadiusEstimated  Code = "radius_estimated"  // a spectral radius may be off by up to 1%
	ThresholdSkipped Code = "threshold_skipped" // the exact threshold did not fit the allowance
	OddsSkipped      Code = "odds_skipped"      // per-state probabilities did not fit the allowance
	CostSkipped      Code = "cost_skipped"      // the cost did not fit the allowance
	NoReference      Code = "no_reference"      // there is no LQR gain to compare the cost with
	NoCost           Code = "no_cost"           // the loop is not stable at the p that was asked about
	CostlyGain       Code = "costly_gain"       // even fully sensed, the gain costs far more than LQR's
	TooLarge         Code = "too_large"         // a figure is left out that no effort can give
	Imprecise        Code = "imprecise"         // two routes to the threshold differ by more than rounding should allow
)
