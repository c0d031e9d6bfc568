package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Replay is one trajectory of a run, computed again from its seed. Its series are those of a sweep.Trajectory.
type Replay struct {
	Run               *store.Run
	Point, Trajectory int
	Sampled           [][]int     // the states read at each step
	Log10Sq           []float64   // log₁₀ ‖x‖² at each step
	States, Inputs    [][]float64 // a row for each step
	Shown             []int       // the state that each column of States holds
}

// Checked is a requirement, and how one trajectory fared against it.
type Checked struct {
	mc.Requirement
	Title string
	// Logs holds log₁₀ of the bounded quantity at every step. It is nil if the states that it needs were not kept.
	Logs []float64
	// Deciding is the step that settles the outcome. For "always" it is the first that breaks the bound, or else the
	// nearest to doing so. For "eventually" it is the one with the lowest value.
	Deciding int
	Failed   bool
}

// Check judges the trajectory against each of its run's requirements.
func (r *Replay) Check() ([]Checked, error) {
	requirements, err := requirement.Of(&r.Run.Manifest)
	all := make([]Checked, len(requirements))
	for i, q := range requirements {
		all[i] = Checked{Requirement: q, Title: RequirementTitle(i, r.Run.Settings.Require[i]), Logs: r.LogsOf(q)}
		all[i].decide()
	}
	return all, err
}

// LogsOf returns log₁₀ of the quantity that a requirement bounds at every step, or nil if that was not kept.
func (r *Replay) LogsOf(q mc.Requirement) (logs []float64) {
	rows, size := r.States, linalg.MaxAbs
	one := func(column int) func([]float64) float64 {
		return func(row []float64) float64 { return math.Abs(row[column]) }
	}
	switch q.Quantity {
	case mc.Norm:
		for _, square := range r.Log10Sq {
			logs = append(logs, square/2)
		}
		return logs
	case mc.LargestState:
		if len(r.Shown) < r.Run.Design.States {
			return nil
		}
	case mc.State:
		size = one(slices.Index(r.Shown, q.Index))
	case mc.LargestInput:
		rows = r.Inputs
	case mc.Input:
		rows, size = r.Inputs, one(q.Index)
	}
	for _, row := range rows {
		logs = append(logs, math.Log10(size(row)))
	}
	return logs
}

// Last returns the last step of the requirement's window at which the quantity is known.
func (c *Checked) Last() int { return min(c.To, len(c.Logs)-1) }

// breaks reports whether the quantity reaches the bound at a step. A tie counts, as it did in the run, so this allows
// for the rounding of the logarithms.
func (c *Checked) breaks(step int) bool {
	const rounding = 1e-14
	bound := math.Log10(c.Bound)
	return c.Logs[step] >= bound-rounding*max(1, math.Abs(bound))
}

func (c *Checked) decide() {
	if c.Logs == nil {
		return
	}
	c.Deciding = c.From
	for step := c.From; step <= c.Last(); step++ {
		nearer := c.Logs[step] > c.Logs[c.Deciding] && !c.breaks(c.Deciding)
		if c.Eventually {
			nearer = c.Logs[step] < c.Logs[c.Deciding]
		}
		if nearer {
			c.Deciding = step
		}
	}
	c.Failed = c.breaks(c.Deciding)
}

// Signals are a trajectory's states, or its inputs.
type Signals struct {
	Names names
	Rows  [][]float64
	// indices has the state or input of each column. Ranked lists the columns, from the most worth showing on.
	indices, Ranked []int
}

// Label names a column in about length characters.
func (s Signals) Label(column, length int) string { return s.Names.Label(s.indices[column], length) }

// First returns the n columns of highest rank, sorted as the plant has them.
func (s Signals) First(n int) []int {
	return slices.Sorted(slices.Values(s.Ranked[:min(n, len(s.Ranked))]))
}

// newSignals ranks first the signals that a requirement names, and then the others by their largest size.
func newSignals(names names, rows [][]float64, indices []int, named mc.Quantity, all []Checked) Signals {
	s := Signals{Names: names, Rows: rows, indices: indices}
	weights := make([]float64, len(indices))
	for column, index := range indices {
		s.Ranked = append(s.Ranked, column)
		for _, row := range rows {
			weights[column] = max(weights[column], min(math.MaxFloat64, math.Abs(row[column])))
		}
		if slices.ContainsFunc(all, func(c Checked) bool { return c.Quantity == named && c.Index == index }) {
			weights[column] = math.Inf(1)
		}
	}
	slices.SortStableFunc(s.Ranked, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	return s
}

// Signals returns the trajectory's states and its inputs, ranked with the given requirements in mind.
func (r *Replay) Signals(all []Checked) (states, inputs Signals) {
	d := &r.Run.Design
	states = newSignals(StateNames(d), r.States, r.Shown, mc.State, all)
	return states, newSignals(inputNames(d), r.Inputs, Indices(d.Inputs), mc.Input, all)
}

// Title says which trajectory this is.
func (r *Replay) Title() string {
	p := show.P(&r.Run.Design, r.Run.Points[r.Point].P)
	return fmt.Sprintf("Trajectory %d of point %d, p = %s", r.Trajectory, r.Point, p)
}
