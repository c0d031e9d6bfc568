package text

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// Replay writes a row for each step, with as many states and inputs as fit, and how each requirement fared.
func Replay(w io.Writer, r *view.Replay) error {
	all, err := r.Check()
	if err != nil {
		return err
	}
	states, inputs := r.Signals(all)
	shownStates, shownInputs := fitting(r, states, inputs)
	names := slices.Concat(headers(states, shownStates), headers(inputs, shownInputs))
	rows := [][]string{slices.Concat([]string{"step", "log10 ‖x‖²"}, names, []string{"states read"})}
	for k, log := range r.Log10Sq {
		read := ""
		if k < len(r.Sampled) {
			read = listStates(r.Sampled[k])
		}
		values := slices.Concat(cells(states, k, shownStates), cells(inputs, k, shownInputs))
		rows = append(rows, slices.Concat([]string{fmt.Sprint(k), fmt.Sprintf("%.6f", log)}, values, []string{read}))
	}
	var out strings.Builder
	out.WriteString(r.Title() + "\n")
	printTable(&out, rows)
	var remarks []string
	if d := r.Run.Design; len(shownStates) < d.States || len(shownInputs) < d.Inputs {
		remarks = append(remarks, fmt.Sprintf("These are %d of %s and %d of %s: those that a requirement names, "+
			"and then the largest. --json has %s and every input.",
			len(shownStates), show.Count(d.States, "state", "states"),
			len(shownInputs), show.Count(d.Inputs, "input", "inputs"), show.Count(len(r.Shown), "state", "states")))
	}
	for _, own := range all {
		remarks = append(remarks, own.Title+" "+outcome(own)+".")
	}
	printParagraphs(&out, remarks)
	_, err = io.WriteString(w, out.String())
	return err
}

// fitting picks the columns to show: states and inputs in turn, by rank, while they fit. It takes at least one of each.
func fitting(r *view.Replay, states, inputs view.Signals) (shownStates, shownInputs []int) {
	const leadingWidth, numberWidth = 20, len("-1.234e-05")
	listWidth := len("states read")
	for _, read := range r.Sampled {
		listWidth = max(listWidth, len(listStates(read)))
	}
	spare := lineWidth - leadingWidth - listWidth
	var taken [2]int
	for turn := range max(len(states.Ranked), len(inputs.Ranked)) {
		for kind, s := range []view.Signals{states, inputs} {
			if turn >= len(s.Ranked) {
				continue
			}
			spare -= max(numberWidth, len([]rune(s.Label(s.Ranked[turn], view.TickLength)))) + columnGap
			if spare >= 0 || turn == 0 {
				taken[kind]++
			}
		}
	}
	return states.First(taken[0]), inputs.First(taken[1])
}

func headers(s view.Signals, columns []int) (headers []string) {
	for _, column := range columns {
		headers = append(headers, s.Label(column, view.TickLength))
	}
	return headers
}

// cells returns the values of some signals at a step. They are empty at the last step for the inputs, which end sooner.
func cells(s view.Signals, step int, columns []int) []string {
	cells := make([]string, len(columns))
	if step < len(s.Rows) {
		for i, column := range columns {
			cells[i] = fmt.Sprintf("%.4g", s.Rows[step][column]+0) // Adding 0 turns −0 into 0.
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

// outcome says whether a requirement held, and at which step that was decided. It follows the requirement's title.
func outcome(req view.Checked) string {
	if req.Logs == nil {
		return "is not judged here, as not every state was kept"
	}
	size := fromLog10(req.Logs[req.Deciding])
	switch {
	case req.Eventually && req.Failed:
		return fmt.Sprintf("fails: it gets no lower than %s, at step %d", size, req.Deciding)
	case req.Eventually:
		return fmt.Sprintf("holds: it gets down to %s, at step %d", size, req.Deciding)
	case req.Failed:
		return fmt.Sprintf("fails first at step %d, with %s", req.Deciding, size)
	}
	return fmt.Sprintf("holds: it gets no higher than %s, at step %d", size, req.Deciding)
}

// fromLog10 writes a figure that is given as its log₁₀, and so may be too large or too small for a float.
func fromLog10(log float64) string {
	const mostDecades = 300
	switch {
	case math.IsInf(log, 1):
		return "more than a float can hold"
	case view.Finite(log) && math.Abs(log) > mostDecades:
		return fmt.Sprintf("about 1e%.0f", log)
	}
	return show.Plain(show.Round(math.Pow(10, log), 4))
}
