package view

import (
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

func (s *Study) RequirementTitles() (titles []string) {
	for i, texts := range s.requirements {
		title := answer.Tag(i) + ": " + strings.TrimSpace(show.Inert(texts[0]))
		if len(texts) > 1 {
			title = answer.Tag(i) + ": each case's own requirement in that place"
		}
		titles = append(titles, title)
	}
	return titles
}

// Table has a row for each group, after its header.
func (s *Study) Table(groups []*Group, measures []Measure) [][]string {
	var header []string
	for _, setting := range s.Settings {
		header = append(header, setting.Name)
	}
	for _, m := range measures {
		header = append(header, m.Label(s.Shared))
	}
	rows := [][]string{header}
	for _, g := range groups {
		var row []string
		for i, setting := range s.Settings {
			row = append(row, setting.Label(g.Places[i], cellLength))
		}
		for _, m := range measures {
			row = append(row, g.Cell(m))
		}
		rows = append(rows, row)
	}
	return rows
}

// AbsentLines explains the cases that have no result: a line for each reason, which names the cases that it applies to.
func (s *Study) AbsentLines(mostReasons, mostNames int) (lines []string) {
	unlisted := 0
	for i, t := range s.absent {
		if i >= mostReasons {
			unlisted += len(t.Cases)
			continue
		}
		names := show.Inert(strings.Join(t.Cases[:min(mostNames, len(t.Cases))], ", "))
		if more := len(t.Cases) - mostNames; more > 0 {
			names += fmt.Sprintf(" and %d more", more)
		}
		lines = append(lines, names+" "+t.Text)
	}
	if unlisted > 0 {
		lines = append(lines, "There is no result for "+show.Count(unlisted, "more case", "more cases")+
			" either. The study's study.json has why each could not be designed.")
	}
	return lines
}

// CaseCommand returns the command that reports on the case which the headline is about. It is empty if there is none.
func (s *Study) CaseCommand() string {
	if s.Summary.Decisive == nil {
		return ""
	}
	return show.CommandOn("report", s.Stored.CaseDir(store.Case{Name: s.Summary.Decisive.Name}))
}
