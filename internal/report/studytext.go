package report

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// listRoom is how much of a study's lists is shown.
type listRoom struct{ groups, reasons, names int }

var (
	terminalRoom = listRoom{groups: 60, reasons: 8, names: 3}
	pageRoom     = listRoom{groups: math.MaxInt, reasons: math.MaxInt, names: math.MaxInt}
)

// Write replaces the study's report and its plots.
func (s *Study) Write() error {
	p := &overview{
		Title: "study " + show.Inert(filepath.Base(s.stored.Dir)), Summary: s.summary,
		TableTitle: "The groups", Table: s.table(s.groups, s.measures), Legend: s.legend(), Cases: s.caseTable(),
		Warnings: s.absent.lines(pageRoom), Notes: s.noteLines(), Closing: s.closing(), Command: show.ShellLine(s.stored.Command),
	}
	text, files, err := p.render(s.plots())
	if err != nil {
		return err
	}
	return s.stored.WriteReport(text, files)
}

// Print writes a row for each group of replicates, then the study's answer, and then where the files are.
func (s *Study) Print(w io.Writer) error {
	var out strings.Builder
	if len(s.answers) > 0 {
		groups := s.groups[:min(terminalRoom.groups, len(s.groups))]
		measures := slices.DeleteFunc(slices.Clone(s.measures), func(m measure) bool { return m.kind.isOfDesign() })
		printInBlocks(&out, s.table(groups, measures), len(s.settings))
		if more := len(s.groups) - len(groups); more > 0 {
			fmt.Fprintf(&out, "The report has %s.\n", show.Count(more, "more row", "more rows"))
		}
	}
	for _, title := range s.requirementTitles() {
		out.WriteString(title + "\n")
	}
	if len(s.replicates) > 0 {
		out.WriteString("Figures are means over the seeds, ± one standard deviation.\n")
	}
	printParagraphs(&out, s.absent.lines(terminalRoom))
	printAnswer(&out, s.summary.Headline, s.summary.Details)
	fmt.Fprintf(&out, "\nFiles:  %s\nReport: %s\n", s.stored.Dir, s.stored.ReportPath())
	if command := s.caseCommand(); command != "" {
		fmt.Fprintf(&out, "A case: %s\n", command)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func (s *Study) requirementTitles() (titles []string) {
	for i, texts := range s.requirements {
		title := answer.Tag(i) + ": " + strings.TrimSpace(show.Inert(texts[0]))
		if len(texts) > 1 {
			title = answer.Tag(i) + ": each case's own requirement in that place"
		}
		titles = append(titles, title)
	}
	return titles
}

// table has a row for each group, after its header.
func (s *Study) table(groups []*group, measures []measure) [][]string {
	var header []string
	for _, own := range s.settings {
		header = append(header, own.name)
	}
	for _, m := range measures {
		header = append(header, m.label(s.shared))
	}
	rows := [][]string{header}
	for _, g := range groups {
		var row []string
		for i, own := range s.settings {
			row = append(row, own.label(g.places[i], cellLength))
		}
		for _, m := range measures {
			row = append(row, g.cell(m))
		}
		rows = append(rows, row)
	}
	return rows
}

// caseTable gives each case's directory, and its own answer.
func (s *Study) caseTable() [][]string {
	rows := [][]string{{"directory", "answer"}}
	for _, c := range s.answers {
		dir, _ := filepath.Rel(s.stored.Dir, s.stored.CaseDir(store.Case{Name: c.Name})) // The one lies within the other.
		rows = append(rows, []string{show.Inert(dir), c.Text()})
	}
	return rows
}

// legend explains the table, a paragraph at a time.
func (s *Study) legend() []string {
	if len(s.answers) == 0 {
		return nil
	}
	size := "The study has " + show.Count(len(s.stored.Cases), "case", "cases")
	if len(s.settings) > 0 {
		size += ": " + settingNames(slices.Concat(s.settings, s.replicates))
	}
	sentences := []string{size + "."}
	if len(s.replicates) > 0 {
		sentences = append(sentences, "Cases that differ only in a seed are replicates, and each figure is their mean ± one standard deviation.")
	}
	say := func(sentence string) {
		if sentence != "" && !slices.Contains(sentences, sentence) {
			sentences = append(sentences, sentence)
		}
	}
	for _, m := range s.measures {
		say(measureWords[m.kind].meaning)
		if slices.ContainsFunc(s.groups, func(g *group) bool { return g.partial(m) }) {
			say("A count such as (3 of 5) says that only so many of the replicates have that figure, so a mean may flatter.")
		}
	}
	if s.shared == (sharedPoint{}) {
		say("The cases have no point in common, so their costs and failures are not compared.")
	} else {
		say("Costs and failures are compared at a point that every case has. To choose it, give --p or --scale one value.")
	}
	return append(s.requirementTitles(), strings.Join(sentences, " "))
}

// noteLines give one case's notice for all that have one of its kind.
func (s *Study) noteLines() (lines []string) {
	for _, t := range s.notes {
		if len(t.cases) == 1 {
			lines = append(lines, fmt.Sprintf("Note on case %s: %s.", show.Inert(t.cases[0]), t.text))
		} else {
			lines = append(lines, fmt.Sprintf("Note on %d cases, as %s has it: %s.", len(t.cases), show.Inert(t.cases[0]), t.text))
		}
	}
	return lines
}

// lines name the cases of each tally before its text.
func (all tallies) lines(room listRoom) (lines []string) {
	unlisted := 0
	for i, t := range all {
		if i >= room.reasons {
			unlisted += len(t.cases)
			continue
		}
		names := show.Inert(strings.Join(t.cases[:min(room.names, len(t.cases))], ", "))
		if more := len(t.cases) - room.names; more > 0 {
			names += fmt.Sprintf(" and %d more", more)
		}
		lines = append(lines, names+" "+t.text)
	}
	if unlisted > 0 {
		lines = append(lines, fmt.Sprintf("There is no result for %s either. The study's study.json has why each could not be designed.", show.Count(unlisted, "more case", "more cases")))
	}
	return lines
}

// caseCommand returns the command that reports on the case which the headline is about. It is empty if there is none.
func (s *Study) caseCommand() string {
	if s.summary.Decisive == nil {
		return ""
	}
	return show.CommandOn("report", s.stored.CaseDir(store.Case{Name: s.summary.Decisive.Name}))
}

func (s *Study) closing() string {
	if s.caseCommand() == "" {
		return ""
	}
	return "A case has no report of its own until you ask for it, as in: " + s.caseCommand()
}
