package notice

// The notices about a plant.
const (
	// CaseAssumptions states the constants that stand in for the dynamic data that a MATPOWER case lacks.
	CaseAssumptions Code = "case_assumptions"
	// CaseLeftOut names rows of a case that are not in the model.
	CaseLeftOut Code = "case_left_out"
	// CaseIslands says that a case's machines are not all connected.
	CaseIslands Code = "case_islands"
	// CaseNegativeReactance names branches whose reactance is negative.
	CaseNegativeReactance Code = "case_negative_reactance"
)
