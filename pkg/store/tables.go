package store

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/fewstates/fewstates/internal/table"
)

// PointRows is one point's part of the tables that are derived from its ledgers.
type PointRows struct {
	Summary      SummaryRow
	Curves       []CurveRow
	States       []StateRow
	Requirements []RequirementRow
	// Worst are the trajectories of a run that keeps only those.
	Worst []TrajectoryRow
}

// WriteTables replaces those tables, holding one point in memory at a time. It stops at the first error that points yields.
func (w *Writer) WriteTables(points iter.Seq2[PointRows, error]) error {
	summary, curves, states := newDerived[SummaryRow](summaryFile), newDerived[CurveRow](curvesFile), newDerived[StateRow](statesFile)
	requirements, worst := newDerived[RequirementRow](requirementsFile), newDerived[TrajectoryRow](worstFile)
	requirements.optional, worst.optional = true, true
	fill := func() error {
		for rows, err := range points {
			if err != nil {
				return err
			}
			if len(rows.Worst) > 0 {
				worst.fields = slices.DeleteFunc(worst.fields, rows.Worst[0].lacks)
			}
			err := errors.Join(add(summary, rows.Summary), add(curves, rows.Curves...), add(states, rows.States...),
				add(requirements, rows.Requirements...), add(worst, rows.Worst...))
			if err != nil {
				return err
			}
		}
		return nil
	}
	for _, d := range []*derived{worst, requirements, states, curves, summary} {
		fill = d.around(w.Dir, fill)
	}
	return fill()
}

// lacks reports whether a run with rows like this one has no such column.
func (r TrajectoryRow) lacks(column arrow.Field) bool {
	return column.Name == "log10_sq" && r.Log10Sq == nil || column.Name == "margin" && r.Margin == nil
}

// derived is a table on its way to its file.
type derived struct {
	name   string
	fields []arrow.Field
	// optional makes no file if there are no rows.
	optional bool

	sink   io.Writer
	writer *table.Writer // begun with the first rows
}

func newDerived[T any](name string) *derived { return &derived{name: name, fields: table.Fields[T]()} }

func (d *derived) begin() (err error) {
	const groupRows = 1 << 17
	if d.writer == nil {
		d.writer, err = table.NewWriter(d.sink, d.fields, groupRows)
	}
	return err
}

// write lets put write so many rows.
func (d *derived) write(rows int, put func(*table.Writer) error) error {
	if rows == 0 {
		return nil
	}
	if err := d.begin(); err != nil {
		return err
	}
	return put(d.writer)
}

func add[T any](d *derived, rows ...T) error {
	return d.write(len(rows), func(w *table.Writer) error { return table.Append(w, rows) })
}

var errNoRows = errors.New("the table has no rows")

// around returns a function that replaces the table's file with the rows that fill adds.
func (d *derived) around(dir string, fill func() error) func() error {
	return func() error {
		err := replace(dir, d.name, func(sink io.Writer) error {
			d.sink = sink
			failure := fill()
			if d.writer == nil && d.optional {
				return cmp.Or(failure, errNoRows)
			}
			if err := d.begin(); err != nil {
				return err
			}
			return cmp.Or(failure, d.writer.Close())
		})
		if errors.Is(err, errNoRows) {
			return nil
		}
		return err
	}
}

// HasTables reports whether none of the previous run's derived tables is missing.
func (w *Writer) HasTables() bool {
	names := []string{summaryFile, curvesFile, statesFile}
	if run := w.Previous; run != nil && len(run.Settings.Require) > 0 {
		names = append(names, requirementsFile)
	}
	if run := w.Previous; run != nil && run.Settings.KeptRows() > 0 {
		names = append(names, worstFile)
	}
	for _, name := range names {
		if _, err := os.Stat(w.path(name)); err != nil {
			return false
		}
	}
	return true
}
