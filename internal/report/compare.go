package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/advice"
	"github.com/fewstates/fewstates/pkg/store"
)

// Comparison sets runs side by side, each known by its place in the list, from 1.
type Comparison struct {
	runs        []*data
	differences []difference
	labels      [][]string
}

// Compare reads the runs. It fails if one cannot be reported on.
func Compare(runs []*store.Run) (*Comparison, error) {
	c := &Comparison{differences: differences(runs)}
	c.labels = labelsOf(runs, c.differences)
	for _, run := range runs {
		d, err := loadSummary(run)
		if err == nil && d.simulatedOnly() { // Its answer draws on splitting.
			err = d.loadMeans()
		}
		if err != nil {
			return nil, err
		}
		c.runs = append(c.runs, d)
	}
	return c, nil
}

// Write replaces a comparison's page and its picture.
func (c *Comparison) Write(to *store.Comparison) error {
	words := []string{"coordinator", "report"}
	for _, d := range c.runs {
		words = append(words, asArgument(d.run.Dir))
	}
	p := &overview{
		Title: "comparison", Headline: c.headline(), Answers: c.answers(),
		TableTitle: "The runs", Table: c.table(), Legend: c.legend(), Notes: c.notes(),
		Closing: "Each run's own report has the rest.", Command: ShellLine(append(words, "--out", to.Dir)),
	}
	text, files, err := p.render([]func() *figure{c.figure})
	if err != nil {
		return err
	}
	return to.WriteReport(text, files)
}

// Print writes each run's answer, and how the runs differ.
func (c *Comparison) Print(w io.Writer, to *store.Comparison) error {
	var out strings.Builder
	out.WriteString(wrap(c.headline(), 0) + "\n\n")
	printFacts(&out, c.answers())
	out.WriteString("\n")
	printInBlocks(&out, c.table(), 1)
	printParagraphs(&out, c.legend())
	fmt.Fprintf(&out, "\nReport: %s\n", to.ReportPath())
	_, err := io.WriteString(w, out.String())
	return err
}

func (c *Comparison) headline() string {
	const mostNamed = 5
	var names []string
	for _, d := range c.differences {
		names = append(names, d.name)
	}
	switch last := len(names) - 1; {
	case last < 0:
		return fmt.Sprintf("%d runs with the same settings.", len(c.runs))
	case last == 0:
		return fmt.Sprintf("%d runs that differ in %s.", len(c.runs), names[0])
	case last < mostNamed:
		return fmt.Sprintf("%d runs that differ in %s and %s.", len(c.runs), strings.Join(names[:last], ", "), names[last])
	}
	return fmt.Sprintf("%d runs that differ in %s and %d more settings.", len(c.runs), strings.Join(names[:mostNamed-1], ", "), len(names)-mostNamed+1)
}

func runName(i int) string { return fmt.Sprintf("run %d", i+1) }

func (c *Comparison) answers() (answers []fact) {
	for i, d := range c.runs {
		head, _ := d.answer()
		if d.required() {
			head = d.requiredAnswer()
		}
		answers = append(answers, fact{runName(i), strings.Join(c.labels[i], ", ") + ": " + head})
	}
	return answers
}

// comparedKinds are the measures that need no common point.
var comparedKinds = []measureKind{designedThreshold, exactThreshold, designedSensors, calmSensors, fullCost}

// measured returns those of them that some run has, and each run's.
func (c *Comparison) measured() (kinds []measureKind, found []map[measure]chance) {
	for _, d := range c.runs {
		found = append(found, d.measures(0))
	}
	for _, kind := range comparedKinds {
		if slices.ContainsFunc(found, func(own map[measure]chance) bool { _, has := own[measure{kind: kind}]; return has }) {
			kinds = append(kinds, kind)
		}
	}
	return kinds, found
}

func (c *Comparison) table() [][]string {
	kinds, found := c.measured()
	rows := [][]string{{"run", "directory"}}
	for _, kind := range kinds {
		rows[0] = append(rows[0], measure{kind: kind}.label())
	}
	for _, d := range c.differences {
		rows[0] = append(rows[0], d.name)
	}
	for i, run := range c.runs {
		row := []string{fmt.Sprint(i + 1), shorten(run.run.Dir, cellLength)}
		var alone group
		alone.add(found[i])
		for _, kind := range kinds {
			row = append(row, alone.cell(measure{kind: kind}))
		}
		for _, d := range c.differences {
			row = append(row, shorten(d.values[i], 2*cellLength))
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
	if slices.ContainsFunc(c.runs, (*data).simulatedOnly) {
		sentences = append(sentences, "The analysis does not cover limited inputs or lasting outages, so a run with them has no threshold.")
	}
	return []string{strings.Join(sentences, " ")}
}

// notes give each notice once, after the runs that have it.
func (c *Comparison) notes() (lines []string) {
	var all tallies
	for i, d := range c.runs {
		for _, note := range d.notes() {
			text := inert(advice.OnNotice(note))
			all.add(text, text, runName(i))
		}
	}
	for _, t := range all {
		lines = append(lines, strings.Join(t.cases, ", ")+": "+t.text)
	}
	return lines
}
