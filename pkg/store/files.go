package store

import (
	"io"
	"os"
	"path/filepath"

	"github.com/fewstates/fewstates/internal/host/atomicfile"
	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/journal"
)

// The files of a run directory. No other package knows their names, but for those of the journal.
const (
	manifestFile           = "run.json"
	designFile             = "design.npz"
	summaryFile            = "summary.parquet"
	curvesFile             = "curves.parquet"
	statesFile             = "states.parquet"
	requirementsFile       = "requirements.parquet"
	worstFile              = partsDir + "/" + partPrefix + "worst" + partSuffix
	reportFile             = "report.html"
	studyFile              = "study.json"
	casesFile              = "cases.parquet"
	analysisFile           = "analysis"
	comparisonFile         = "comparison.json"
	casesDir               = "cases"
	plotsDir               = "plots"
	partsDir               = journal.PartsDir
	journalDir             = journal.Dir
	lockFile               = "fewstates.lock"
	partPrefix, partSuffix = journal.PartPrefix, journal.PartSuffix
	scratchSuffix          = ".tmp"
)

// replace makes a file of the run in dir appear whole or not at all, by way of the journal.
func replace(dir, name string, fill func(io.Writer) error) error {
	path, scratch := filepath.Join(dir, name), filepath.Join(dir, journalDir)
	for _, needed := range []string{scratch, filepath.Dir(path)} {
		if err := os.MkdirAll(needed, 0o777); err != nil {
			return err
		}
	}
	return atomicfile.Write(path, scratch, fill)
}

// ReportPath returns where the run's report is, once it has been written.
func (r *Run) ReportPath() string { return filepath.Join(r.Dir, reportFile) }

// PlotPath returns where the plot with a file name is, once it has been written.
func (r *Run) PlotPath(name string) string { return filepath.Join(r.Dir, plotFile(name)) }

func plotFile(name string) string { return filepath.Join(plotsDir, filepath.Base(name)) }

// WriteReport replaces the run's plots, which are keyed by file name, and then its report.
// It needs no lock, as they only present what the tables hold.
//
// Deprecated: it is a part of the engine. A sweep, and the command "coordinator report", write the report.
func (r *Run) WriteReport(page []byte, plots map[string][]byte) error {
	if err := r.WritePlots(plots); err != nil {
		return err
	}
	return replaceBytes(r.Dir, reportFile, page)
}

// WritePlots replaces some of the run's plots, and leaves the rest.
//
// Deprecated: it is a part of the engine. A sweep, and the command "coordinator report", write the report.
func (r *Run) WritePlots(plots map[string][]byte) error {
	var writing await.Group // Each waits for the disk.
	for name, contents := range plots {
		writing.Go(func() error { return replaceBytes(r.Dir, plotFile(name), contents) })
	}
	return writing.Wait()
}

func replaceBytes(dir, name string, contents []byte) error {
	return replace(dir, name, func(w io.Writer) error {
		_, err := w.Write(contents)
		return err
	})
}
