package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/store"
)

// PrintJSON writes a run's answer, and the rows of its summary and its requirements, as one object.
func PrintJSON(w io.Writer, stored *store.Run) error {
	answered, err := answer.Read(stored)
	if err != nil {
		return err
	}
	points := slices.Clone(answered.Points)
	slices.SortFunc(points, func(a, b *answer.Point) int { return a.Plan.Index - b.Plan.Index })
	out := struct {
		Dir          string         `json:"dir"`
		Answer       answer.Object  `json:"answer"`
		Points       []table.Object `json:"points"`
		Requirements []table.Object `json:"requirements"`
	}{Dir: stored.Dir, Answer: answered.Answer.Object(), Requirements: []table.Object{}}
	for _, p := range points {
		out.Points = append(out.Points, table.ObjectOf(p.Row))
		for _, row := range p.Requirements {
			out.Requirements = append(out.Requirements, table.ObjectOf(row))
		}
	}
	return WriteJSON(w, out)
}

// PrintJSON writes the rows of the study's table of cases as one object, each with its directory and its answer.
// If the cases differ only in their seeds, it also gives the answer that serves them all.
func (s *Study) PrintJSON(w io.Writer) error {
	stored := s.Stored
	out := struct {
		Dir    string         `json:"dir"`
		Answer *answer.Object `json:"answer,omitempty"`
		Cases  []table.Object `json:"cases"`
	}{Dir: stored.Dir}
	var err error
	out.Cases, err = table.Objects(filepath.Join(stored.Dir, "cases.parquet"))
	if errors.Is(err, os.ErrNotExist) || err == nil && len(out.Cases) != len(stored.Cases) {
		const mismatch = "cases.parquet in %q does not match study.json; delete it and repeat the sweep command"
		return fmt.Errorf(mismatch, stored.Dir)
	}
	if err != nil {
		return err
	}
	answers := map[string]*answer.Object{}
	for _, c := range s.Answers {
		answers[c.Name] = new(c.Object())
	}
	for i, c := range stored.Cases {
		own := cmp.Or(answers[c.Name], new(answer.Object))
		out.Cases[i] = out.Cases[i].With( // The table of an older study lacks the answer's columns.
			table.MemberOf("answer_p", own.P), table.MemberOf("answer_sensors", own.Sensors),
			table.MemberOf("answer_risk", own.Risk), table.MemberOf("dir", stored.CaseDir(c)),
			table.MemberOf("answer", answers[c.Name]))
	}
	beyondSeeds := func(v store.Varied) bool { return len(v.Values) > 1 && !view.IsSeed(v.Name) }
	if !slices.ContainsFunc(stored.Varied, beyondSeeds) {
		out.Answer = new(s.Summary.ForAll())
	}
	return WriteJSON(w, out)
}

// WriteJSON writes a value as one line of JSON. It does not escape HTML, so the < of a requirement stays readable.
func WriteJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
