package report

import (
	"cmp"
	"fmt"
	"io"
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

// watched is a requirement, and what the trajectory did about it.
type watched struct {
	mc.Requirement
	title string
	// logs holds log₁₀ of the quantity at every step. It is nil if the states that it needs were not kept.
	logs []float64
	// deciding is the first step that breaks an always, or else the nearest to doing so. For an eventually it is the best.
	deciding int
	failed   bool
}

func (r *Replay) watch() ([]watched, error) {
	requirements, err := requirement.Of(&r.Run.Manifest)
	all := make([]watched, len(requirements))
	for i, q := range requirements {
		all[i] = watched{Requirement: q, title: answer.Tag(i) + ": " + strings.TrimSpace(show.Inert(r.Run.Settings.Require[i])), logs: r.logsOf(q)}
		all[i].decide()
	}
	return all, err
}

func (r *Replay) logsOf(q mc.Requirement) (logs []float64) {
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

// last is the window's last step that has the quantity.
func (w *watched) last() int { return min(w.To, len(w.logs)-1) }

// breaks counts a tie as a breach, as the run did, though the logarithm of a norm has been rounded.
func (w *watched) breaks(step int) bool {
	const rounding = 1e-14
	bound := math.Log10(w.Bound)
	return w.logs[step] >= bound-rounding*max(1, math.Abs(bound))
}

func (w *watched) decide() {
	if w.logs == nil {
		return
	}
	w.deciding = w.From
	for step := w.From; step <= w.last(); step++ {
		nearer := w.logs[step] > w.logs[w.deciding] && !w.breaks(w.deciding)
		if w.Eventually {
			nearer = w.logs[step] < w.logs[w.deciding]
		}
		if nearer {
			w.deciding = step
		}
	}
	w.failed = w.breaks(w.deciding)
}

func (w *watched) outcome() string {
	if w.logs == nil {
		return "is not judged here, as not every state was kept"
	}
	size := fromLog10(w.logs[w.deciding])
	switch {
	case w.Eventually && w.failed:
		return fmt.Sprintf("fails: it gets no lower than %s, at step %d", size, w.deciding)
	case w.Eventually:
		return fmt.Sprintf("holds: it gets down to %s, at step %d", size, w.deciding)
	case w.failed:
		return fmt.Sprintf("fails first at step %d, with %s", w.deciding, size)
	}
	return fmt.Sprintf("holds: it gets no higher than %s, at step %d", size, w.deciding)
}

// fromLog10 words a figure that a float may not hold.
func fromLog10(log float64) string {
	const mostDecades = 300
	switch {
	case math.IsInf(log, 1):
		return "more than a float can hold"
	case usable(log) && math.Abs(log) > mostDecades:
		return fmt.Sprintf("about 1e%.0f", log)
	}
	return show.Plain(show.Round(math.Pow(10, log), 4))
}

// signals are a trajectory's states, or its inputs.
type signals struct {
	names names
	rows  [][]float64
	// indices has each column's state or input, and order the columns from the most telling on.
	indices, order []int
}

func (s signals) label(column, length int) string { return s.names.label(s.indices[column], length) }

// first returns so many of the most telling columns, in the plant's order.
func (s signals) first(n int) []int {
	return slices.Sorted(slices.Values(s.order[:min(n, len(s.order))]))
}

// newSignals puts first those that a requirement names, and then those that get largest.
func newSignals(names names, rows [][]float64, indices []int, named mc.Quantity, all []watched) signals {
	s := signals{names: names, rows: rows, indices: indices}
	weights := make([]float64, len(indices))
	for column, index := range indices {
		s.order = append(s.order, column)
		for _, row := range rows {
			weights[column] = max(weights[column], min(math.MaxFloat64, math.Abs(row[column])))
		}
		if slices.ContainsFunc(all, func(w watched) bool { return w.Quantity == named && w.Index == index }) {
			weights[column] = math.Inf(1)
		}
	}
	slices.SortStableFunc(s.order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	return s
}

func (r *Replay) signals(all []watched) (states, inputs signals) {
	d := &r.Run.Design
	return newSignals(stateNames(d), r.States, r.Shown, mc.State, all), newSignals(inputNames(d), r.Inputs, indices(d.Inputs), mc.Input, all)
}

// indices returns 0 to n−1.
func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func (r *Replay) title() string {
	return fmt.Sprintf("Trajectory %d of point %d, p = %s", r.Trajectory, r.Point, show.P(&r.Run.Design, r.Run.Points[r.Point].P))
}

// Print writes a row for each step, with as many states and inputs as fit, and what became of each requirement.
func (r *Replay) Print(w io.Writer) error {
	all, err := r.watch()
	if err != nil {
		return err
	}
	states, inputs := r.signals(all)
	shownStates, shownInputs := r.fitting(states, inputs)
	rows := [][]string{slices.Concat([]string{"step", "log10 ‖x‖²"}, states.headers(shownStates), inputs.headers(shownInputs), []string{"states read"})}
	for k, log := range r.Log10Sq {
		read := ""
		if k < len(r.Sampled) {
			read = listStates(r.Sampled[k])
		}
		rows = append(rows, slices.Concat([]string{fmt.Sprint(k), fmt.Sprintf("%.6f", log)}, states.cells(k, shownStates), inputs.cells(k, shownInputs), []string{read}))
	}
	var out strings.Builder
	out.WriteString(r.title() + "\n")
	PrintTable(&out, rows)
	var remarks []string
	if d := r.Run.Design; len(shownStates) < d.States || len(shownInputs) < d.Inputs {
		remarks = append(remarks, fmt.Sprintf("These are %d of %s and %d of %s: those that a requirement names, and then the largest. --json has %s and every input.",
			len(shownStates), show.Count(d.States, "state", "states"), len(shownInputs), show.Count(d.Inputs, "input", "inputs"), show.Count(len(r.Shown), "state", "states")))
	}
	for _, own := range all {
		remarks = append(remarks, own.title+" "+own.outcome()+".")
	}
	printParagraphs(&out, remarks)
	_, err = io.WriteString(w, out.String())
	return err
}

// fitting takes states and inputs in turn while there is room. There is always room for one of each.
func (r *Replay) fitting(states, inputs signals) (shownStates, shownInputs []int) {
	const leadingWidth, numberWidth = 20, len("-1.234e-05")
	listWidth := len("states read")
	for _, read := range r.Sampled {
		listWidth = max(listWidth, len(listStates(read)))
	}
	room := lineWidth - leadingWidth - listWidth
	var taken [2]int
	for turn := range max(len(states.order), len(inputs.order)) {
		for kind, s := range []signals{states, inputs} {
			if turn >= len(s.order) {
				continue
			}
			room -= max(numberWidth, len([]rune(s.label(s.order[turn], tickLength)))) + columnGap
			if room >= 0 || turn == 0 {
				taken[kind]++
			}
		}
	}
	return states.first(taken[0]), inputs.first(taken[1])
}

func (s signals) headers(columns []int) (headers []string) {
	for _, column := range columns {
		headers = append(headers, s.label(column, tickLength))
	}
	return headers
}

// cells are empty for the inputs at the last step, which has none.
func (s signals) cells(step int, columns []int) []string {
	cells := make([]string, len(columns))
	if step < len(s.rows) {
		for i, column := range columns {
			cells[i] = fmt.Sprintf("%.4g", s.rows[step][column]+0) // Adding 0 turns −0 into 0.
		}
	}
	return cells
}

func listStates(states []int) string {
	const most = 16
	list := strings.Trim(fmt.Sprint(states[:min(most, len(states))]), "[]")
	switch {
	case len(states) == 0:
		return "none"
	case len(states) > most:
		return fmt.Sprintf("%s ... (%d in all)", list, len(states))
	}
	return list
}
