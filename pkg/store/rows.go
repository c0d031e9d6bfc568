package store

// SummaryRow is a row of summary.parquet.
type SummaryRow struct {
	RunID            string   `parquet:"run_id"`
	Plant            string   `parquet:"plant"`
	States           int32    `parquet:"states"`
	Method           string   `parquet:"method"`
	Point            int32    `parquet:"point"`
	P                float64  `parquet:"p"`
	Trajectories     int64    `parquet:"trajectories"`
	ExpectedSensors  float64  `parquet:"expected_sensors"`
	MeanSensors      float64  `parquet:"mean_sensors"`
	Bound            *float64 `parquet:"bound"`
	ExactGrowth      *float64 `parquet:"exact_growth"`
	MSStable         *bool    `parquet:"ms_stable"`
	PathGrowth       *float64 `parquet:"path_growth"`
	PathGrowthStderr *float64 `parquet:"path_growth_stderr"`
	Scale            *float64 `parquet:"scale"`
	MeetsRate        *bool    `parquet:"meets_rate"`
	Verdict          string   `parquet:"verdict"`
	UntrustedFrom    *int32   `parquet:"untrusted_from"`
	SettleQ50        *int32   `parquet:"settle_q50"`
	SettleQ95        *int32   `parquet:"settle_q95"`
	CostExact        *float64 `parquet:"cost_exact"`
	CostRatio        *float64 `parquet:"cost_ratio"`
	CostMean         *float64 `parquet:"cost_mean"`
	CostStderr       *float64 `parquet:"cost_stderr"`
	CostTrusted      *bool    `parquet:"cost_trusted"`
	InputRMS         *float64 `parquet:"input_rms"`
	InputPeakQ99     *float64 `parquet:"input_peak_q99"`
	StatePeakQ99     *float64 `parquet:"state_peak_q99"`
	// A row that has none of these encodes as JSON just as it did before they were added.
	ClippedShare      *float64 `parquet:"clipped_share" json:",omitempty"`
	RunawayShare      *float64 `parquet:"runaway_share" json:",omitempty"`
	StillClippedShare *float64 `parquet:"still_clipped_share" json:",omitempty"`
	PrecisionMet      *bool    `parquet:"precision_met" json:",omitempty"`
	// LongRunGrowth is the factor on ‖x‖² a step that almost every path tends to, whatever its start and its units.
	// PathGrowth is that of the run's own start and horizon. Under a limit, this is of states too small to be clipped.
	LongRunGrowth       *float64 `parquet:"long_run_growth" json:",omitempty"`
	LongRunGrowthStderr *float64 `parquet:"long_run_growth_stderr" json:",omitempty"`
}

// RequirementRow is a row of requirements.parquet.
type RequirementRow struct {
	RunID           string  `parquet:"run_id"`
	Point           int32   `parquet:"point"`
	P               float64 `parquet:"p"`
	Requirement     string  `parquet:"requirement"`
	Trajectories    int64   `parquet:"trajectories"`
	Failures        int64   `parquet:"failures"`
	Probability     float64 `parquet:"probability"`
	Low95           float64 `parquet:"low95"`
	High95          float64 `parquet:"high95"`
	WorstTrajectory int64   `parquet:"worst_trajectory"`
	// WorstMargin, like a trajectory's, is −Inf where a float64 cannot hold it.
	WorstMargin float64 `parquet:"worst_margin"`
}

// CurveRow is a row of curves.parquet.
type CurveRow struct {
	RunID          string   `parquet:"run_id"`
	Point          int32    `parquet:"point"`
	P              float64  `parquet:"p"`
	Step           int32    `parquet:"step"`
	MeanSq         *float64 `parquet:"mean_sq"`
	Log10MeanSq    *float64 `parquet:"log10_mean_sq"`
	RelStderr      *float64 `parquet:"rel_stderr"`
	ESS            *float64 `parquet:"ess"`
	Log10Exact     *float64 `parquet:"log10_exact"`
	Log10Bound     *float64 `parquet:"log10_bound"`
	Log10Q05       *float64 `parquet:"log10_q05"`
	Log10Q50       *float64 `parquet:"log10_q50"`
	Log10Q95       *float64 `parquet:"log10_q95"`
	Log10Split     *float64 `parquet:"log10_split"`
	SplitRelStderr *float64 `parquet:"split_rel_stderr"`
	MeanTrusted    bool     `parquet:"mean_trusted"`
}

// StateRow is a row of states.parquet.
type StateRow struct {
	RunID     string   `parquet:"run_id"`
	Point     int32    `parquet:"point"`
	P         float64  `parquet:"p"`
	Step      int32    `parquet:"step"`
	State     int32    `parquet:"state"`
	Mean      *float64 `parquet:"mean"`
	Std       *float64 `parquet:"std"`
	ExactMean *float64 `parquet:"exact_mean"`
	// Name is nil if the plant's states have no names. A row without one encodes as JSON just as it did before there
	// were names.
	Name *string `parquet:"name" json:",omitempty"`
}

// TrajectoryRow is a row of trajectories/*.parquet.
type TrajectoryRow struct {
	Point        int32   `parquet:"point"`
	P            float64 `parquet:"p"`
	Trajectory   int64   `parquet:"trajectory"`
	Log10FinalSq float64 `parquet:"log10_final_sq"`
	Log10PeakSq  float64 `parquet:"log10_peak_sq"`
	SettleStep   *int32  `parquet:"settle_step"`
	SensorReads  int64   `parquet:"sensor_reads"`
	// Log10Sq is present under --keep-paths.
	Log10Sq []float64 `parquet:"log10_sq"`
	// Cost and InputPeak are not in runs of the first format.
	Cost      *float64 `parquet:"cost"`
	InputPeak *float64 `parquet:"input_peak"`
	// Margin is present with requirements.
	Margin *float64 `parquet:"margin" json:",omitempty"`
}
