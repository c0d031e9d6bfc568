package store

import (
	"slices"
	"strconv"
	"time"

	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
)

// Manifest is run.json.
type Manifest struct {
	Product       string `json:"product"`
	FormatVersion int    `json:"format_version"`
	// RunID is a hash of the settings that shape a trajectory. Runs that share it
	// have the same trajectories wherever they have the same p.
	RunID    string    `json:"run_id"`
	Complete bool      `json:"complete"`
	Created  time.Time `json:"created"`
	Settings Settings  `json:"settings"`
	Points   []Point   `json:"points"`
	// Kernel is the one that ran: direct, reduced, deflated or columns.
	Kernel string         `json:"kernel"`
	Design design.Summary `json:"design"`
	// Gains has an entry for each point if each has its own gain, K_0, K_1, … in design.npz.
	Gains []Gain `json:"gains,omitempty"`
	// Recipe is nil unless design.npz lacks A.
	Recipe *Recipe `json:"recipe,omitempty"`
	Build  Build   `json:"build"`
	// Timings are those of the last command that computed anything.
	Timings Timings `json:"timings"`
	// Notices say which exact figures were skipped, and which caps were met.
	Notices []string `json:"notices,omitempty"`
	// NoticeCodes has the code of each. It is empty in runs from before notices had codes.
	NoticeCodes []notice.Code `json:"notice_codes,omitempty"`
	// Command is the last command line that computed anything, less the broker's flags, and Sources
	// the plant's files as it named them. Either may be empty.
	Command []string `json:"command,omitempty"`
	Sources []string `json:"sources,omitempty"`
	// Directory is where that command was run.
	Directory string `json:"directory,omitempty"`
}

// Notes returns the design's notices and then the sweep's, with their codes.
func (m *Manifest) Notes() []notice.Notice {
	return append(m.Design.Notes(), (&design.Summary{Notices: m.Notices, NoticeCodes: m.NoticeCodes}).Notes()...)
}

// Settings are a sweep's options. A matrix is recorded by the hash of the numbers in it. The tag `of` names the option
// of a setting that is too long to show. Their JSON is hashed into a run's id, so a new one goes last, and is omitted
// if empty.
type Settings struct {
	Plant         string  `json:"plant"`
	Nodes         int     `json:"n,omitempty"`
	PlantSeed     uint64  `json:"plant_seed,omitempty"`
	Radius        float64 `json:"radius,omitempty"`
	PlantSHA256   string  `json:"plant_sha256,omitempty"`
	DT            float64 `json:"dt,omitempty"`
	Method        string  `json:"method"`
	GainSHA256    string  `json:"gain_sha256,omitempty" of:"gain"`
	Rate          float64 `json:"rate"`
	Adaptive      bool    `json:"adaptive"`
	WeightsSHA256 string  `json:"weights_sha256,omitempty" of:"weights"`
	Observer      bool    `json:"observer"`
	Trajectories  int     `json:"trajectories"`
	Steps         int     `json:"steps"`
	Seed          uint64  `json:"seed"`
	// X0 is common, random, zero or file.
	X0        string  `json:"x0"`
	X0Std     float64 `json:"x0_std,omitempty"`
	X0SHA256  string  `json:"x0_sha256,omitempty" of:"x0"`
	Track     []int   `json:"track"`
	KeepPaths bool    `json:"keep_paths"`
	Splitting bool    `json:"splitting"`
	Kernel    string  `json:"kernel"`
	// Batch is 0 if each point chose its own.
	Batch int `json:"batch,omitempty"`

	// Hz, Inertia and Damping are the constants assumed for a MATPOWER case.
	Hz      float64 `json:"hz,omitempty"`
	Inertia float64 `json:"inertia,omitempty"`
	Damping float64 `json:"damping,omitempty"`
	// QSHA256 and RSHA256 are empty for the identity.
	QSHA256 string `json:"q_sha256,omitempty" of:"Q"`
	RSHA256 string `json:"r_sha256,omitempty" of:"R"`
	// Effort is 0 for the standard effort.
	Effort  float64 `json:"effort,omitempty"`
	MaxCost float64 `json:"max_cost,omitempty"`
	// NoiseSHA256 is empty for noise on every state.
	Noise       float64 `json:"noise,omitempty"`
	NoiseSHA256 string  `json:"noise_into_sha256,omitempty" of:"noise_into"`
	SensorNoise float64 `json:"sensor_noise,omitempty"`
	// RecordEvery is 0 for every step.
	RecordEvery int `json:"record_every,omitempty"`

	// Sensing names the schedule, such as "budget", and is empty for independent sensors. The groups themselves are in
	// the design.
	Sensing     string  `json:"sensing,omitempty"`
	GroupSHA256 string  `json:"group_sha256,omitempty" of:"group"`
	Persistence float64 `json:"persistence,omitempty"`
	// Limit has one for each input.
	Limit []float64 `json:"limit,omitempty" of:"limit"`
	// Require has the requirements as they were written.
	Require []string `json:"require,omitempty"`
	// With a Precision, Trajectories is only the most that a point runs.
	Precision float64 `json:"precision,omitempty"`
	// Rows is "none", or a number of the worst. It is empty for all.
	Rows string `json:"rows,omitempty"`
	// AutoSplitting splits where the sample mean cannot be trusted, and Splitting at every point.
	AutoSplitting bool `json:"auto_splitting,omitempty"`
}

// KeptRows returns Rows as mc.Spec has it.
func (s Settings) KeptRows() int {
	if s.Rows == "" {
		return mc.AllRows
	}
	if count, err := strconv.Atoi(s.Rows); err == nil {
		return count
	}
	return mc.NoRows
}

// Gain describes the gain that was designed for one point. Its fields are as in design.Summary.
type Gain struct {
	Probabilities []float64 `json:"probabilities"`
	RhoClosed     float64   `json:"rho_closed"`
	RhoEstimated  bool      `json:"rho_estimated,omitempty"`
	Converged     bool      `json:"converged"`
}

// Point is one value of a sweep.
type Point struct {
	Index int `json:"point"`
	// P is the uniform probability or, in an adaptive run, the mean over all states.
	P float64 `json:"p"`
	// Scale is P or, in an adaptive run, the multiple of the designed probabilities.
	Scale float64 `json:"scale"`
	// Batches start at Batch trajectories, and double as the run goes on while they stay within MaxBatch.
	Batch    int `json:"batch"`
	MaxBatch int `json:"max_batch"`
}

// Build describes a coordinator's binary.
type Build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	SIMD     string `json:"simd"`
}

// Timings are in seconds.
type Timings struct {
	// Design covers the plant, the gain and the kernel's model.
	Design  float64 `json:"design_seconds"`
	Rollout float64 `json:"rollout_seconds"`
	// Gather is the part of Rollout in which results were being merged and stored.
	Gather float64 `json:"gather_seconds"`
	// Total runs to the last table, and leaves out the report.
	Total float64 `json:"total_seconds"`
	// Batches counts those computed, and so leaves out what a resumed run found stored.
	Batches int `json:"batches"`
}

// Probabilities returns each state's probability at a point.
func (m *Manifest) Probabilities(point Point) []float64 {
	if point.Index < len(m.Gains) {
		return slices.Clone(m.Gains[point.Index].Probabilities)
	}
	p := make([]float64, len(m.Design.Probabilities))
	for i, designed := range m.Design.Probabilities {
		if !m.Settings.Adaptive && designed > 0 {
			designed = 1
		}
		p[i] = sampling.AtScale(point.Scale, designed)
	}
	return p
}
