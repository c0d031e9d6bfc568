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

// Replay writes a row for each step, with as many states and inputs as fit, and what became of each requirement.
func Replay(w io.Writer, r *view.Replay) error {
	all, err := r.Check()
	if err != nil {
		return err
	}
	states, inputs := r.Signals(all)
	shownStates, shownInputs := fitting(r, states, inputs)
	rows := [][]string{slices.Concat([]string{"step", "log10 ‖x‖²"}, headers(states, shownStates), headers(inputs, shownInputs), []string{"states read"})}
	for k, log := range r.Log10Sq {
		read := ""
		if k < len(r.Sampled) {
			read = listStates(r.Sampled[k])
		}
		rows = append(rows, slices.Concat([]string{fmt.Sprint(k), fmt.Sprintf("%.6f", log)}, cells(states, k, shownStates), cells(inputs, k, shownInputs), []string{read}))
	}
	var out strings.Builder
	out.WriteString(r.Title() + "\n")
	printTable(&out, rows)
	var remarks []string
	if d := r.Run.Design; len(shownStates) < d.States || len(shownInputs) < d.Inputs {
		remarks = append(remarks, fmt.Sprintf("These are %d of %s and %d of %s: those that a requirement names, and then the largest. --json has %s and every input.",
			len(shownStates), show.Count(d.States, "state", "states"), len(shownInputs), show.Count(d.Inputs, "input", "inputs"), show.Count(len(r.Shown), "state", "states")))
	}
	for _, own := range all {
		remarks = append(remarks, own.Title+" "+outcome(own)+".")
	}
	printParagraphs(&out, remarks)
	_, err = io.WriteString(w, out.String())
	return err
}

// fitting takes states and inputs in turn while there is room. There is always room for one of each.
func fitting(r *view.Replay, states, inputs view.Signals) (shownStates, shownInputs []int) {
	const leadingWidth, numberWidth = 20, len("-1.234e-05")
	listWidth := len("states read")
	for _, read := range r.Sampled {
		listWidth = max(listWidth, len(listStates(read)))
	}
	room := lineWidth - leadingWidth - listWidth
	var taken [2]int
	for turn := range max(len(states.Ranked), len(inputs.Ranked)) {
		for kind, s := range []view.Signals{states, inputs} {
			if turn >= len(s.Ranked) {
				continue
			}
			room -= max(numberWidth, len([]rune(s.Label(s.Ranked[turn], view.TickLength)))) + columnGap
			if room >= 0 || turn == 0 {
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

// cells are empty for the inputs at the last step, which has none.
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

func outcome(w view.Checked) string {
	if w.Logs == nil {
		return "is not judged here, as not every state was kept"
	}
	size := fromLog10(w.Logs[w.Deciding])
	switch {
	case w.Eventually && w.Failed:
		return fmt.Sprintf("fails: it gets no lower than %s, at step %d", size, w.Deciding)
	case w.Eventually:
		return fmt.Sprintf("holds: it gets down to %s, at step %d", size, w.Deciding)
	case w.Failed:
		return fmt.Sprintf("fails first at step %d, with %s", w.Deciding, size)
	}
	return fmt.Sprintf("holds: it gets no higher than %s, at step %d", size, w.Deciding)
}

// fromLog10 words a figure that a float may not hold.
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
