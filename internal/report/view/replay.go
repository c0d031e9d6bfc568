package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Replay is one trajectory of a run. Its series are those of a sweep.Trajectory.
type Replay struct {
	Run               *store.Run
	Point, Trajectory int
	Sampled           [][]int
	Log10Sq           []float64
	States, Inputs    [][]float64
	Shown             []int
}

// Checked is a requirement, and what the trajectory did about it.
type Checked struct {
	mc.Requirement
	Title string
	// Logs holds log₁₀ of the quantity at every step. It is nil if the states that it needs were not kept.
	Logs []float64
	// Deciding is the first step that breaks an always, or else the nearest to doing so. For an eventually it is the best.
	Deciding int
	Failed   bool
}

func (r *Replay) Check() ([]Checked, error) {
	requirements, err := requirement.Of(&r.Run.Manifest)
	all := make([]Checked, len(requirements))
	for i, q := range requirements {
		all[i] = Checked{Requirement: q, Title: answer.Tag(i) + ": " + strings.TrimSpace(show.Inert(r.Run.Settings.Require[i])), Logs: r.LogsOf(q)}
		all[i].decide()
	}
	return all, err
}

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

// Last is the window's last step that has the quantity.
func (w *Checked) Last() int { return min(w.To, len(w.Logs)-1) }

// breaks counts a tie as a breach, as the run did, though the logarithm of a norm has been rounded.
func (w *Checked) breaks(step int) bool {
	const rounding = 1e-14
	bound := math.Log10(w.Bound)
	return w.Logs[step] >= bound-rounding*max(1, math.Abs(bound))
}

func (w *Checked) decide() {
	if w.Logs == nil {
		return
	}
	w.Deciding = w.From
	for step := w.From; step <= w.Last(); step++ {
		nearer := w.Logs[step] > w.Logs[w.Deciding] && !w.breaks(w.Deciding)
		if w.Eventually {
			nearer = w.Logs[step] < w.Logs[w.Deciding]
		}
		if nearer {
			w.Deciding = step
		}
	}
	w.Failed = w.breaks(w.Deciding)
}

// Signals are a trajectory's states, or its inputs.
type Signals struct {
	Names names
	Rows  [][]float64
	// indices has each column's state or input, and order the columns from the most telling on.
	indices, Ranked []int
}

func (s Signals) Label(column, length int) string { return s.Names.Label(s.indices[column], length) }

// First returns so many of the most telling columns, in the plant's order.
func (s Signals) First(n int) []int {
	return slices.Sorted(slices.Values(s.Ranked[:min(n, len(s.Ranked))]))
}

// newSignals puts first those that a requirement names, and then those that get largest.
func newSignals(names names, rows [][]float64, indices []int, named mc.Quantity, all []Checked) Signals {
	s := Signals{Names: names, Rows: rows, indices: indices}
	weights := make([]float64, len(indices))
	for column, index := range indices {
		s.Ranked = append(s.Ranked, column)
		for _, row := range rows {
			weights[column] = max(weights[column], min(math.MaxFloat64, math.Abs(row[column])))
		}
		if slices.ContainsFunc(all, func(w Checked) bool { return w.Quantity == named && w.Index == index }) {
			weights[column] = math.Inf(1)
		}
	}
	slices.SortStableFunc(s.Ranked, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	return s
}

func (r *Replay) Signals(all []Checked) (states, inputs Signals) {
	d := &r.Run.Design
	return newSignals(StateNames(d), r.States, r.Shown, mc.State, all), newSignals(inputNames(d), r.Inputs, Indices(d.Inputs), mc.Input, all)
}

func (r *Replay) Title() string {
	return fmt.Sprintf("Trajectory %d of point %d, p = %s", r.Trajectory, r.Point, show.P(&r.Run.Design, r.Run.Points[r.Point].P))
}
