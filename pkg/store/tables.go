package store

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"os"
	"path/filepath"

	"github.com/fewstates/fewstates/internal/table"
)

// PointRows is one point's part of the tables that are derived from its ledgers.
type PointRows struct {
	Summary SummaryRow
	Curves  []CurveRow
	States  []StateRow
}

// WriteTables replaces those tables, holding one point in memory at a time. It stops at the first error that points yields.
func (w *Writer) WriteTables(points iter.Seq2[PointRows, error]) error {
	return writeTable(w, summaryFile, func(summary func([]SummaryRow) error) error {
		return writeTable(w, curvesFile, func(curves func([]CurveRow) error) error {
			return writeTable(w, statesFile, func(states func([]StateRow) error) error {
				for rows, err := range points {
					if err == nil {
						err = errors.Join(summary([]SummaryRow{rows.Summary}), curves(rows.Curves), states(rows.States))
					}
					if err != nil {
						return err
					}
				}
				return nil
			})
		})
	})
}

func writeTable[T any](w *Writer, name string, fill func(add func([]T) error) error) error {
	const groupRows = 1 << 17
	return replace(w.Dir, name, func(sink io.Writer) error {
		writer, err := table.NewWriter(sink, table.Fields[T](), groupRows)
		if err != nil {
			return err
		}
		return cmp.Or(fill(func(rows []T) error { return table.Append(writer, rows) }), writer.Close())
	})
}

// HasTables reports whether none of the derived tables is missing.
func (w *Writer) HasTables() bool {
	for _, name := range []string{summaryFile, curvesFile, statesFile} {
		if _, err := os.Stat(filepath.Join(w.Dir, name)); err != nil {
			return false
		}
	}
	return true
}
