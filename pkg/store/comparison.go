package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/fewstates/fewstates/internal/host/atomicfile"
)

// Comparison is a directory for a report on several runs.
//
// Deprecated: it is a part of the engine. The command "coordinator report" writes comparisons.
type Comparison struct {
	Dir    string
	record comparisonRecord
}

// comparisonRecord is comparison.json, which marks the directory as one that may be written over.
type comparisonRecord struct {
	Product string   `json:"product"`
	Runs    []string `json:"runs"`
}

// NewComparison requires dir to be missing, empty, or an earlier comparison. It writes nothing.
//
// Deprecated: as is Comparison.
func NewComparison(dir string, runs []*Run) (*Comparison, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%q cannot hold a comparison: %w; remove it", dir, errors.Unwrap(err))
	}
	if len(entries) > 0 && !isComparison(dir) {
		return nil, fmt.Errorf("%q holds something other than a comparison, which is never written over; empty it", dir)
	}
	c := &Comparison{Dir: dir, record: comparisonRecord{Product: product}}
	for _, run := range runs {
		c.record.Runs = append(c.record.Runs, run.Dir)
	}
	return c, nil
}

func isComparison(dir string) bool {
	var record comparisonRecord
	text, err := os.ReadFile(filepath.Join(dir, comparisonFile))
	if err != nil || json.Unmarshal(text, &record) != nil || record.Product != product {
		return false
	}
	_, err = os.Stat(filepath.Join(dir, manifestFile))
	return errors.Is(err, os.ErrNotExist) && !IsStudy(dir)
}

// ReportPath returns where the comparison's report is, once it has been written.
func (c *Comparison) ReportPath() string { return filepath.Join(c.Dir, reportFile) }

// WriteReport is Run.WriteReport for a comparison. The record goes first, so that one cut short can be written again.
func (c *Comparison) WriteReport(page []byte, plots map[string][]byte) error {
	record, err := json.MarshalIndent(c.record, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(c.Dir, 0o777); err != nil {
		return err
	}
	if err := atomicfile.WriteBytes(filepath.Join(c.Dir, comparisonFile), c.Dir, append(record, '\n')); err != nil {
		return err
	}
	if err := (&Run{Dir: c.Dir}).WriteReport(page, plots); err != nil {
		return err
	}
	_ = os.Remove(filepath.Join(c.Dir, journalDir)) // It held only files on their way, and does no harm if it stays.
	return nil
}
