package page

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/report/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// overview is what the template overview.html shows of a study or a comparison.
type overview struct {
	Title, TableTitle       string
	Summary                 answer.Summary
	Table, Cases            [][]string
	Answers                 []view.Fact
	Legend, Warnings, Notes []string
	Figures                 []plot.Image
	Closing, Command        string
}

// WriteStudy replaces a study's page and its plots.
func WriteStudy(s *view.Study) error {
	images, err := plot.Study(s)
	if err != nil {
		return err
	}
	p := &overview{
		Title: "study " + show.Inert(filepath.Base(s.Stored.Dir)), Summary: s.Summary, Figures: images,
		TableTitle: "The groups", Table: s.Table(s.Groups, s.Measures), Legend: studyLegend(s), Cases: caseTable(s),
		Warnings: s.AbsentLines(math.MaxInt, math.MaxInt), Notes: noteLines(s),
		Command: show.ShellLine(s.Stored.Command),
	}
	if command := s.CaseCommand(); command != "" {
		p.Closing = "A case has no report of its own until you ask for it, as in: " + command
	}
	return write("overview.html", p, images, s.Stored)
}

// caseTable gives each case's directory, and its own answer.
func caseTable(s *view.Study) [][]string {
	rows := [][]string{{"directory", "answer"}}
	for _, c := range s.Answers {
		// Rel cannot fail, as a case's directory lies within the study's.
		dir, _ := filepath.Rel(s.Stored.Dir, s.Stored.CaseDir(store.Case{Name: c.Name}))
		rows = append(rows, []string{show.Inert(dir), c.Text()})
	}
	return rows
}

// studyLegend returns the paragraphs that explain a study's table.
func studyLegend(s *view.Study) []string {
	if len(s.Answers) == 0 {
		return nil
	}
	size, separator := "The study has "+show.Count(len(s.Stored.Cases), "case", "cases"), ": "
	for _, setting := range slices.Concat(s.Settings, s.Replicates) {
		size += fmt.Sprintf("%s%d values of %s", separator, len(setting.Values), setting.Name)
		separator = ", by "
	}
	text := paragraph{size + "."}
	text.addIf(len(s.Replicates) > 0,
		"Cases that differ only in a seed are replicates, and each figure is their mean ± one standard deviation.")
	for _, m := range s.Measures {
		text.addIf(true, view.MeasureWords[m.Kind].Meaning)
		text.addIf(slices.ContainsFunc(s.Groups, func(g *view.Group) bool { return g.Partial(m) }),
			"A count such as (3 of 5) says that only so many of the replicates have that figure, "+
				"so a mean may flatter.")
	}
	shared := s.Shared != view.SharedPoint{}
	text.addIf(!shared, "The cases have no point in common, so their costs and failures are not compared.")
	text.addIf(shared,
		"Costs and failures are compared at a point that every case has. To choose it, give --p or --scale one value.")
	return append(s.RequirementTitles(), text.String())
}

// noteLines gives each kind of notice once, in the words of the first case that has it.
func noteLines(s *view.Study) (lines []string) {
	for _, t := range s.Notes {
		about := "case " + show.Inert(t.Cases[0])
		if len(t.Cases) > 1 {
			about = fmt.Sprintf("%d cases, as %s has it", len(t.Cases), show.Inert(t.Cases[0]))
		}
		lines = append(lines, fmt.Sprintf("Note on %s: %s.", about, t.Text))
	}
	return lines
}

// WriteComparison replaces a comparison's page and its picture.
func WriteComparison(c *view.Comparison, to *store.Comparison) error {
	images, err := plot.Comparison(c)
	if err != nil {
		return err
	}
	words := []string{"coordinator", "report"}
	for _, r := range c.Runs {
		words = append(words, show.AsArgument(r.Stored.Dir))
	}
	p := &overview{
		Title: "comparison", Summary: c.Summary, Answers: c.Answers(), Figures: images,
		TableTitle: "The runs", Table: c.Table(), Legend: comparisonLegend(c), Notes: comparisonNotes(c),
		Closing: "Each run's own report has the rest.", Command: show.ShellLine(append(words, "--out", to.Dir)),
	}
	return write("overview.html", p, images, to)
}

// comparisonLegend returns the paragraph that explains a comparison's table.
func comparisonLegend(c *view.Comparison) []string {
	text := paragraph{"A dash is a setting that a run does not have, or a figure that is not known for it."}
	for _, d := range c.Differences {
		text.addIf(slices.ContainsFunc(d.Values, func(v string) bool { return strings.HasPrefix(v, "#") }),
			"A setting read from a file is shown as # and the start of its numbers' hash.")
	}
	for _, kind := range c.Kinds {
		text = append(text, view.MeasureWords[kind].Meaning)
	}
	text.addIf(slices.ContainsFunc(c.Runs, (*view.Run).BeyondDesign),
		"A run with limited inputs or lasting outages has no exact threshold.")
	return []string{text.String()}
}

// comparisonNotes give each notice once, after the runs that have it.
func comparisonNotes(c *view.Comparison) (lines []string) {
	var all view.Tallies
	for i, r := range c.Runs {
		for _, note := range r.Notes() {
			text := show.Inert(advice.OnNotice(note))
			all.Add(text, text, view.RunName(i))
		}
	}
	for _, t := range all {
		lines = append(lines, strings.Join(t.Cases, ", ")+": "+t.Text)
	}
	return lines
}
