package store

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/table"
)

// PointRows is one point's part of the tables that are derived from its ledgers.
//
// Deprecated: only a Writer takes it.
type PointRows struct {
	Summary      SummaryRow
	Curves       []CurveRow
	States       []StateRow
	Requirements []RequirementRow
	// Worst are the trajectories of a run that keeps only those.
	Worst []TrajectoryRow
}

// WriteTables replaces the run's derived tables, holding few points in memory at a time. It stops at the first error
// that points yields.
func (w *Writer) WriteTables(points iter.Seq2[PointRows, error]) error {
	summary, curves, states := newFeed[SummaryRow](summaryFile), newFeed[CurveRow](curvesFile), newFeed[StateRow](statesFile)
	requirements, worst := newFeed[RequirementRow](requirementsFile), newFeed[TrajectoryRow](worstFile)
	requirements.table.optional, worst.table.optional = true, true
	fill := func() (failure error) {
		defer func() {
			failure = cmp.Or(failure, summary.drain(), curves.drain(), states.drain(), requirements.drain(), worst.drain())
		}()
		for rows, err := range points {
			if err != nil {
				return err
			}
			if len(rows.Worst) > 0 && rows.Summary.Point == 0 {
				worst.table.fields = slices.DeleteFunc(worst.table.fields, rows.Worst[0].lacks)
			}
			err := cmp.Or(summary.add(rows.Summary), curves.add(rows.Curves...), states.add(rows.States...),
				requirements.add(rows.Requirements...), worst.add(rows.Worst...))
			if err != nil {
				return err
			}
		}
		return nil
	}
	for _, d := range []*derived{worst.table, requirements.table, states.table, curves.table, summary.table} {
		fill = d.around(w.Dir, fill)
	}
	return fill()
}

// feed writes a table's rows in the background, and many at a time, since Arrow takes long over each write.
type feed[T any] struct {
	table   *derived
	pending []T
	writing await.Group
}

func newFeed[T any](name string) *feed[T] {
	return &feed[T]{table: &derived{name: name, fields: table.Fields[T]()}}
}

func (f *feed[T]) add(rows ...T) error {
	const rowsAtATime = 4096
	f.pending = append(f.pending, rows...)
	if len(f.pending) < rowsAtATime {
		return nil
	}
	return f.send()
}

// send starts writing the pending rows. It first waits for the write before, and returns that one's error.
func (f *feed[T]) send() error {
	if err := f.writing.Wait(); err != nil {
		return err
	}
	rows := f.pending
	f.pending = nil
	f.writing.Go(func() error {
		return f.table.write(len(rows), func(w *table.Writer) error { return table.Append(w, rows) })
	})
	return nil
}

func (f *feed[T]) drain() error { return cmp.Or(f.send(), f.writing.Wait()) }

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

func (d *derived) begin() (err error) {
	const groupRows = 1 << 17
	if d.writer == nil {
		d.writer, err = table.NewWriter(d.sink, d.fields, groupRows)
	}
	return err
}

// write begins the file if need be, and calls put to write so many rows. It does nothing for none.
func (d *derived) write(rows int, put func(*table.Writer) error) error {
	if rows == 0 {
		return nil
	}
	if err := d.begin(); err != nil {
		return err
	}
	return put(d.writer)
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
