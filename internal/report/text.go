package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// Answer says in a sentence how many sensors a design needs.
func Answer(d design.Summary) string {
	sensors, used := 0.0, 0
	for _, p := range d.Probabilities {
		if sensors += p; p > 0 {
			used++
		}
	}
	if used == 0 {
		return fmt.Sprintf("No sensors are needed: none of the %d states has to be read.", d.States)
	}
	p := slices.Max(d.Probabilities)
	how := "each with p = " + Threshold(&p)
	switch {
	case d.Adaptive:
		how = "each with its own probability"
	case used == 1:
		how = "only one is ever read, with p = " + Threshold(&p)
	case used < d.States:
		how = fmt.Sprintf("%d of them, %s", used, how)
	}
	goal := "mean-square stability"
	if d.Rate < 1 {
		goal = fmt.Sprintf("a mean square that falls faster than %v a step", d.Rate)
	}
	answer := fmt.Sprintf("Reading %s of %d states a step, on average (%s), is enough for %s with the %s gain.", short(sensors), d.States, how, goal, d.Method)
	if !d.Adaptive && d.PExact != nil && *d.PExact < 0.98*p {
		answer += fmt.Sprintf(" That is what the paper's theorem certifies; by the exact analysis, %s will just do.", short(*d.PExact*float64(used)))
	}
	return answer
}

// table returns the closing table, header first.
func (d *data) table() [][]string {
	header := []string{"point", "p", "sensors", "bound", "exact growth", "path growth", "sample mean", "verdict"}
	if d.Settings.Adaptive {
		header = slices.Replace(header, 1, 2, "scale", "mean p")
	}
	rows := [][]string{header}
	for _, p := range d.points {
		mean, verdict := "ok", p.Verdict
		if p.UntrustedFrom != nil {
			mean = fmt.Sprintf("unreliable from step %d", *p.UntrustedFrom)
		}
		if p.MSStable != nil && *p.MSStable && p.MeetsRate != nil && !*p.MeetsRate {
			verdict += ", but slower than the rate"
		}
		row := []string{fmt.Sprint(p.Point), short(p.P), short(p.MeanSensors), factor(p.Bound), factor(p.ExactGrowth), factor(p.PathGrowth), mean, verdict}
		if d.Settings.Adaptive {
			row = slices.Insert(row, 1, Number(p.Scale))
		}
		rows = append(rows, row)
	}
	return rows
}

// advice explains the table's warnings, and says what to do about them.
func (d *data) advice() []string {
	var lines []string
	if slices.ContainsFunc(d.points, func(p *point) bool { return p.UntrustedFrom != nil }) {
		remedy := "Use log10_exact in curves.parquet, or run a new sweep with --splitting."
		switch exact := !slices.ContainsFunc(d.Notices, func(n string) bool { return strings.Contains(n, "exact curve") }); {
		case d.Settings.Splitting && exact:
			remedy = "Use log10_exact in curves.parquet, or log10_split where split_rel_stderr is small."
		case d.Settings.Splitting:
			remedy = "Use log10_split in curves.parquet, where split_rel_stderr is small."
		case !exact:
			remedy = "Run a new sweep with --splitting, and use log10_split."
		}
		lines = append(lines, "Where it is unreliable, the sample mean of ‖x‖² cannot be trusted: rare paths carry the true mean, and the sample has too few of them. "+
			remedy+" The verdicts and quantiles are not affected.")
	}
	if needed := verdict.StepsToForget(d.Design); d.Settings.Steps < needed {
		lines = append(lines, fmt.Sprintf("The path growth still reflects the start: this loop needs --steps %d or more to show its long-run rate.", needed))
	}
	return lines
}

// Print writes the answer, a row for each point, and where the files are.
func Print(w io.Writer, run *store.Run) error {
	d, err := loadSummary(run)
	if err != nil {
		return err
	}
	var out strings.Builder
	out.WriteString(Wrap(Answer(run.Design)) + "\n\n")
	PrintTable(&out, d.table())
	for _, paragraph := range append([]string{"Growth is the factor on ‖x‖² a step: the paper's bound on the mean, the exact mean, and a typical path."}, d.advice()...) {
		out.WriteString("\n" + Wrap(paragraph))
	}
	fmt.Fprintf(&out, "\n\nFiles:  %s\nReport: %s\n", run.Dir, pagePath(run))
	_, err = io.WriteString(w, out.String())
	return err
}

// PrintTable aligns rows in columns.
func PrintTable(out *strings.Builder, rows [][]string) {
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(columns, strings.Join(row, "\t")) // A Builder cannot fail.
	}
	_ = columns.Flush()
}

// Wrap breaks a paragraph into lines for a terminal.
func Wrap(paragraph string) string {
	var lines []string
	for _, word := range strings.Fields(paragraph) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(word) < 116 {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}
