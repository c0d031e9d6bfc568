package report

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/pkg/store"
)

// listRoom is how much of a study's lists is shown.
type listRoom struct{ groups, reasons, names int }

var (
	terminalRoom = listRoom{groups: 60, reasons: 8, names: 3}
	pageRoom     = listRoom{groups: 1000, reasons: 100, names: 12}
)

// WriteStudy replaces a study's report and its plots.
func WriteStudy(stored *store.Study) error {
	s, err := loadStudy(stored)
	if err != nil {
		return err
	}
	return s.write()
}

// PrintStudy writes a study's answer, a row for each group of replicates, and where the files are.
func PrintStudy(w io.Writer, stored *store.Study) error {
	s, err := loadStudy(stored)
	if err != nil {
		return err
	}
	return s.print(w)
}

// WriteAndPrintStudy does both, and reads the cases once.
func WriteAndPrintStudy(w io.Writer, stored *store.Study) error {
	s, err := loadStudy(stored)
	if err != nil {
		return err
	}
	if err := s.write(); err != nil {
		return err
	}
	return s.print(w)
}

func (s *study) write() error {
	p := &overview{
		Title: "study " + inert(filepath.Base(s.stored.Dir)), Headline: s.headline(), Explanation: s.explanation(),
		TableTitle: "The groups", Table: s.table(pageRoom), Legend: s.legend(pageRoom),
		Warnings: s.absent.lines(pageRoom), Notes: s.noteLines(pageRoom), Closing: s.closing(), Command: ShellLine(s.stored.Command),
	}
	text, files, err := p.render(s.plots())
	if err != nil {
		return err
	}
	return s.stored.WriteReport(text, files)
}

func (s *study) print(w io.Writer) error {
	var out strings.Builder
	printAnswer(&out, s.headline(), s.explanation())
	if len(s.measures) > 0 {
		out.WriteString("\n")
		printInBlocks(&out, s.table(terminalRoom), len(s.settings))
	}
	printParagraphs(&out, s.legend(terminalRoom))
	printParagraphs(&out, s.noteLines(terminalRoom))
	printParagraphs(&out, s.absent.lines(terminalRoom))
	fmt.Fprintf(&out, "\n%s\n\nFiles:  %s\nReport: %s\n", s.closing(), s.stored.Dir, s.stored.ReportPath())
	_, err := io.WriteString(w, out.String())
	return err
}

// headline gives the range of the sensors that the cases need, by the most telling measure that has one.
func (s *study) headline() string {
	for _, m := range s.measures {
		var needed extent
		found := 0
		for _, g := range s.groups {
			found += g.pool(m).found
			for _, c := range g.samples[m] {
				needed.include(c.seen)
			}
		}
		if found == 0 {
			continue
		}
		amount := strings.Join(slices.Compact([]string{formatSensors(needed.low), formatSensors(needed.high)}), " to ") + " sensors a step"
		where := "Over " + count(found, "case", "cases")
		if found < len(s.stored.Cases) {
			where = fmt.Sprintf("In %d of %d cases", found, len(s.stored.Cases))
		}
		switch m.kind {
		case fewestSensors:
			return fmt.Sprintf("%s, %s meet %s, with a risk of failure under %v. Fewer may do where they were not tried.", where, amount, s.requirementName(m.requirement), m.odds)
		case calmSensors:
			return fmt.Sprintf("%s, it takes %s for simulated paths not to grow. Fewer may do where they were not tried.", where, amount)
		case designedSensors:
			return fmt.Sprintf("%s, the design reads %s.", where, amount)
		}
	}
	if s.measured == 0 {
		return "No case has a result."
	}
	return "No case shows how few sensors it needs."
}

func (s *study) requirementName(i int) string {
	if len(s.requirements[i]) > 1 {
		return "requirement " + requirementTag(i)
	}
	return quoted(s.requirements[i][0])
}

func (s *study) explanation() string {
	text := "The study has " + count(len(s.stored.Cases), "case", "cases")
	if len(s.settings) > 0 {
		text += ": " + settingNames(slices.Concat(s.settings, s.replicates))
	}
	text += "."
	if len(s.replicates) > 0 {
		text += " Cases that differ only in a seed are replicates, and each figure is their mean ± one standard deviation."
	}
	if absent := len(s.stored.Cases) - s.measured; absent > 0 {
		text += fmt.Sprintf(" There is no result for %s; the reasons are below.", count(absent, "case", "cases"))
	}
	return text
}

// table has a row for each group, after its header.
func (s *study) table(room listRoom) [][]string {
	var header []string
	for _, own := range s.settings {
		header = append(header, own.name)
	}
	for _, m := range s.measures {
		header = append(header, m.label())
	}
	rows := [][]string{header}
	for _, g := range s.groups[:min(room.groups, len(s.groups))] {
		var row []string
		for i, own := range s.settings {
			row = append(row, shorten(own.values[g.places[i]], cellLength))
		}
		for _, m := range s.measures {
			row = append(row, g.cell(m))
		}
		rows = append(rows, row)
	}
	return rows
}

// legend explains the table, a paragraph at a time.
func (s *study) legend(room listRoom) (paragraphs []string) {
	if s.measured == 0 {
		return nil
	}
	if len(s.groups) > room.groups {
		paragraphs = append(paragraphs, fmt.Sprintf("These are the first %d of %d rows. The study's cases.parquet and summary.parquet have every case.", room.groups, len(s.groups)))
	}
	for i, texts := range s.requirements {
		if len(texts) == 1 {
			paragraphs = append(paragraphs, requirementTag(i)+" is "+quoted(texts[0])+".")
		} else {
			paragraphs = append(paragraphs, requirementTag(i)+" is each case's own requirement in that place.")
		}
	}
	var meanings []string
	partial := false
	for _, m := range s.measures {
		meanings = append(meanings, measureWords[m.kind].meaning)
		partial = partial || slices.ContainsFunc(s.groups, func(g *group) bool { return g.partial(m) })
	}
	meanings = append(slices.Compact(meanings), s.whereCompared())
	if partial {
		meanings = append(meanings, "A count such as (3 of 5) says that only so many of the replicates have that figure, so a mean may flatter.")
	}
	paragraphs = append(paragraphs, strings.Join(strings.Fields(strings.Join(meanings, " ")), " "))
	if s.simulatedOnly > 0 {
		paragraphs = append(paragraphs, fmt.Sprintf("The analysis does not cover limited inputs or lasting outages, so no threshold or exact cost is given for the %s with them.",
			count(s.simulatedOnly, "case", "cases")))
	}
	return paragraphs
}

func (s *study) whereCompared() string {
	if !s.points.differ {
		return "Costs and failures are compared at one point for all: the first that is at or above every design's p, and clear of its exact threshold, or else the last."
	}
	return "Costs and failures are compared at each case's own point: the first from its design's p up that is clear of the exact threshold, or else the last."
}

// noteLines give one case's notice for all that have one of its kind.
func (s *study) noteLines(room listRoom) (lines []string) {
	for _, t := range s.notes[:min(room.reasons, len(s.notes))] {
		if len(t.cases) == 1 {
			lines = append(lines, fmt.Sprintf("Note on case %s: %s.", inert(t.cases[0]), t.text))
		} else {
			lines = append(lines, fmt.Sprintf("Note on %d cases, as %s has it: %s.", len(t.cases), inert(t.cases[0]), t.text))
		}
	}
	if more := len(s.notes) - room.reasons; more > 0 {
		lines = append(lines, fmt.Sprintf("The cases' run.json files have %s.", count(more, "more kind of note", "more kinds of note")))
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
		names := inert(strings.Join(t.cases[:min(room.names, len(t.cases))], ", "))
		if more := len(t.cases) - room.names; more > 0 {
			names += fmt.Sprintf(" and %d more", more)
		}
		lines = append(lines, names+" "+t.text)
	}
	if unlisted > 0 {
		lines = append(lines, fmt.Sprintf("There is no result for %s either. The study's study.json has why each could not be designed.", count(unlisted, "more case", "more cases")))
	}
	return lines
}

func (s *study) closing() string {
	return "A case has no report of its own until you ask for it: " + commandOn("report", s.stored.CaseDir(store.Case{Name: "NAME"}))
}
