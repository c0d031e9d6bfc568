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

// The notices about the files of any plant.
const (
	// DescriptorApplied says that A and B were divided by E.
	DescriptorApplied Code = "descriptor_applied"
	// VariableIgnored names a variable, such as E or Ts, that might have been expected to count and does not.
	VariableIgnored Code = "variable_ignored"
	// MaybeContinuous says why a plant that is taken as discrete may not be.
	MaybeContinuous Code = "maybe_continuous"
	// LooksContinuous says that an A which is taken as discrete has the diagonal of a continuous one.
	LooksContinuous Code = "looks_continuous"
	// SettingIgnored says that a file holds a Q, an R or a noise that was not asked for, and so is not used.
	SettingIgnored Code = "setting_ignored"
	// SampledTwice says that a plant which is known to be discrete was discretised.
	SampledTwice Code = "sampled_twice"
	// NamesUnmatched says that names were taken in order, as the plant has none to match them with.
	NamesUnmatched Code = "names_unmatched"
	// FirstColumnCounts says that a column which may number the rows was taken as entries.
	FirstColumnCounts Code = "first_column_counts"
	// CommasSeparate says that commas which could be decimal were taken to separate numbers.
	CommasSeparate Code = "commas_separate"
	// Rounded says that a matrix was read from a display that may have lost its small entries.
	Rounded Code = "rounded"
	// WeightRepaired says that a Q which rounding had left indefinite or asymmetric was mended.
	WeightRepaired Code = "weight_repaired"
	// RemarksIgnored says that words to the right of a table's numbers were passed over.
	RemarksIgnored Code = "remarks_ignored"
	// RemarksMayBeEntries is RemarksIgnored for a matrix of any width, in which the words may stand for a column.
	RemarksMayBeEntries Code = "remarks_may_be_entries"
)
