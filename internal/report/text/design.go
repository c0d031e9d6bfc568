package text

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Designed is a design with its answer, and the plant and noise that it was made for.
type Designed struct {
	Plant  *plant.Plant
	Design *design.Design
	Noise  design.Noise
	Answer answer.Answer
}

// Design writes a design's figures, gain and answer. export names the file that holds the design, or is empty.
func Design(out *strings.Builder, made Designed, export string) {
	const screenStates, screenEntries = 24, 100 // A larger gain would not fit one screen.
	d, given := &made.Design.Summary, made.Noise
	printFacts(out, view.DesignFacts(d, view.Noise{
		Process: given.Process, Sensor: given.Sensor, Shaped: given.Through != nil, Observed: d.RhoObserver != nil,
	}))
	if view.HasOwnProbabilities(d) {
		rows, whole := view.ProbabilityTable(d)
		out.WriteString("\n")
		if !whole {
			fmt.Fprintf(out, "The %d highest probabilities (--json lists all):\n", view.TopList)
		}
		printTable(out, rows)
	}
	where := "--export FILE writes it in full."
	if export != "" {
		where = show.Inert(export) + " has it in full."
	}
	switch {
	case view.SensorsUsed(d) == 0:
		out.WriteString("\nThe gain K is zero.\n")
	case view.GainFits(d, screenStates, screenEntries):
		rows, remark := view.GainTable(d, made.Plant.A, made.Plant.B, made.Design.K)
		out.WriteString("\nThe gain K, for u = +Kx:\n")
		printInBlocks(out, rows, 1)
		fmt.Fprintf(out, "%s %s\n", remark, where)
	default:
		fmt.Fprintf(out, "\nThe gain K, for u = +Kx, is %d×%d and too large to print. %s\n", d.Inputs, d.States, where)
	}
	printAnswer(out, made.Answer.Text(), made.Answer.Details)
}

// Sized is the design for one kind of plant at some number of nodes.
type Sized struct {
	Nodes   int
	Summary design.Summary
	Answer  answer.Answer
}

// Sizes compares the designs for one kind of plant at several sizes.
func Sizes(out *strings.Builder, sizes []Sized) {
	sensors := view.SensorsHeader(&sizes[0].Summary)
	rows := [][]string{{"nodes", "states", "method", "p*", "exact threshold", sensors, "a_n", "radius of A+BK"}}
	priced := slices.ContainsFunc(sizes, func(s Sized) bool { return s.Summary.CostRatioFull != nil })
	switch {
	case slices.ContainsFunc(sizes, func(s Sized) bool { return s.Summary.P != nil }):
		rows[0] = append(rows[0], "cost/LQR")
		priced = true
	case priced:
		rows[0] = append(rows[0], "cost/LQR at p = 1")
	}
	var answers []answer.Named
	for _, size := range sizes {
		d := &size.Summary
		method := string(d.Method)
		if view.StoppedShort(d) {
			method += ", not converged"
		}
		row := []string{
			strconv.Itoa(size.Nodes), strconv.Itoa(d.States), method,
			show.Threshold(d.PStar), show.Threshold(d.PExact), sensorsCell(size.Answer),
			show.Magnitude(d.AN), show.Radius(d.RhoClosed, d.RhoEstimated),
		}
		if priced {
			row = append(row, sizeRatio(d))
		}
		rows = append(rows, row)
		answers = append(answers, answer.Named{Name: fmt.Sprintf("n = %d", size.Nodes), Answer: size.Answer})
	}
	printTable(out, rows)
	all := answer.OfStudy(answers, len(answers))
	printAnswer(out, all.Headline, all.Details)
}

// sensorsCell gives the sensors that an answer names or, if it names none, the reason.
func sensorsCell(a answer.Answer) string {
	if a.At == nil {
		return a.Shortfall.String()
	}
	return show.Sensors(a.At.Sensors)
}

// sizeRatio gives a design's cost relative to LQR's, at the p that was asked about or found, or else at p = 1.
func sizeRatio(d *design.Summary) string {
	known := d.CostRatioFull
	if d.P != nil {
		known = d.CostRatio
	}
	switch {
	case d.P != nil && d.Cost == nil:
		return view.Unbounded
	case known == nil:
		return show.Missing
	}
	return show.Ratio(*known)
}
