package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// Comparison sets runs side by side, each known by its place in the list, from 1.
type Comparison struct {
	runs        []*data
	differences []difference
	labels      [][]string
	summary     answer.Summary
}

// Compare reads the runs. It fails if one cannot be reported on.
func Compare(runs []*store.Run) (*Comparison, error) {
	c := &Comparison{differences: differences(runs)}
	c.labels = labelsOf(runs, c.differences)
	answered := make([]*answer.Run, len(runs))
	for i, run := range runs {
		var err error
		if answered[i], err = answer.Read(run); err != nil {
			return nil, err
		}
	}
	// The runs are judged at one risk: the least that all of those with an answer show.
	risk, _ := answer.RiskRange(c.named(answered))
	for i, run := range runs {
		if risk > 0 && len(run.Settings.Require) > 0 {
			answered[i].Accept(risk)
		}
		c.runs = append(c.runs, newData(run, answered[i]))
	}
	c.summary = answer.OfComparison(c.named(answered))
	return c, nil
}

// named gives each answer its run's number, and what tells that run apart.
func (c *Comparison) named(answered []*answer.Run) (all []answer.Named) {
	for i, run := range answered {
		all = append(all, answer.Named{Name: fmt.Sprintf("%d (%s)", i+1, strings.Join(c.labels[i], ", ")), Answer: run.Answer})
	}
	return all
}

// Write replaces a comparison's page and its picture.
func (c *Comparison) Write(to *store.Comparison) error {
	words := []string{"coordinator", "report"}
	for _, d := range c.runs {
		words = append(words, show.AsArgument(d.run.Dir))
	}
	p := &overview{
		Title: "comparison", Summary: c.summary, Answers: c.answers(),
		TableTitle: "The runs", Table: c.table(), Legend: c.legend(), Notes: c.notes(),
		Closing: "Each run's own report has the rest.", Command: show.ShellLine(append(words, "--out", to.Dir)),
	}
	text, files, err := p.render([]func() *figure{c.figure})
	if err != nil {
		return err
	}
	return to.WriteReport(text, files)
}

// Print writes how the runs differ, each one's answer, and which wins.
func (c *Comparison) Print(w io.Writer, to *store.Comparison) error {
	var out strings.Builder
	printInBlocks(&out, c.table(), 1)
	out.WriteString("\n")
	printFacts(&out, c.answers())
	printAnswer(&out, c.summary.Headline, c.summary.Details)
	fmt.Fprintf(&out, "\nReport: %s\n", to.ReportPath())
	_, err := io.WriteString(w, out.String())
	return err
}

func runName(i int) string { return fmt.Sprintf("run %d", i+1) }

func (c *Comparison) answers() (answers []fact) {
	for i, d := range c.runs {
		answers = append(answers, fact{runName(i), d.answered.Answer.Text()})
	}
	return answers
}

// comparedKinds are the measures that a comparison lists.
var comparedKinds = []measureKind{answerSensors, answerP, fairSensors, exactThreshold, fullCost}

// measured returns those of them that some run has, and each run's.
func (c *Comparison) measured() (kinds []measureKind, found []map[measure]sample) {
	for _, d := range c.runs {
		found = append(found, d.measures())
	}
	for _, kind := range comparedKinds {
		if slices.ContainsFunc(found, func(own map[measure]sample) bool { _, has := own[measure{kind: kind}]; return has }) {
			kinds = append(kinds, kind)
		}
	}
	return kinds, found
}

func (c *Comparison) table() [][]string {
	kinds, found := c.measured()
	rows := [][]string{{"run", "directory"}}
	for _, kind := range kinds {
		rows[0] = append(rows[0], measure{kind: kind}.label(sharedPoint{}))
	}
	for _, d := range c.differences {
		rows[0] = append(rows[0], d.name)
	}
	for i, run := range c.runs {
		row := []string{fmt.Sprint(i + 1), show.Shorten(run.run.Dir, cellLength)}
		var alone group
		alone.add(found[i])
		for _, kind := range kinds {
			row = append(row, alone.cell(measure{kind: kind}))
		}
		for _, d := range c.differences {
			row = append(row, show.Shorten(d.values[i], 2*cellLength))
		}
		rows = append(rows, row)
	}
	return rows
}

func (c *Comparison) legend() []string {
	sentences := []string{"A dash is a setting that a run does not have, or a figure that is not known for it."}
	if slices.ContainsFunc(c.differences, func(d difference) bool {
		return slices.ContainsFunc(d.values, func(v string) bool { return strings.HasPrefix(v, "#") })
	}) {
		sentences = append(sentences, "A setting read from a file is shown as # and the start of its numbers' hash.")
	}
	kinds, _ := c.measured()
	for _, kind := range kinds {
		sentences = append(sentences, measureWords[kind].meaning)
	}
	if slices.ContainsFunc(c.runs, (*data).beyondDesign) {
		sentences = append(sentences, "A run with limited inputs or lasting outages has no exact threshold.")
	}
	return []string{strings.Join(sentences, " ")}
}

// notes give each notice once, after the runs that have it.
func (c *Comparison) notes() (lines []string) {
	var all tallies
	for i, d := range c.runs {
		for _, note := range d.notes() {
			text := show.Inert(advice.OnNotice(note))
			all.add(text, text, runName(i))
		}
	}
	for _, t := range all {
		lines = append(lines, strings.Join(t.cases, ", ")+": "+t.text)
	}
	return lines
}
