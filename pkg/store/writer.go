package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/fewstates/fewstates/internal/host/atomicfile"
	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/sampling"
)

// Writer is a run directory that this process alone may write.
//
// A crash at any moment leaves the directory ready to resume. Files that readers see
// appear by rename. Everything else, from the lock to half-written files, is in the journal.
//
// Deprecated: it is a part of the engine, and keeps working but gains nothing. Write a directory with package sweep.
type Writer struct {
	Dir string
	// Previous is the run found there, or nil.
	Previous *Run
	// OneOfMany says that the run is among many others, so that its small points share files however few they are.
	OneOfMany bool

	lock       *flock.Flock
	created    []string         // directories that did not exist, outermost first
	ledgers    *journal.Journal // opened by the first call of Ledger
	unprepared *journal.Plan    // what the last manifest asks of the ledgers, until they are next read
}

// Begun reports whether dir has a run's manifest, whole or not.
func Begun(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, manifestFile))
	return err == nil
}

// inspect finds the previous run, or an error if the directory holds anything but the beginnings of one.
func (w *Writer) inspect() (err error) {
	if IsStudy(w.Dir) {
		return fmt.Errorf("%q holds a study; repeat the settings that it varies", w.Dir)
	}
	w.Previous, err = Open(w.Dir)
	if errors.Is(err, ErrNotARun) {
		return w.requireUnused(err, partsDir)
	}
	if _, unreadable := os.ReadDir(w.Dir); unreadable != nil {
		return w.unusable(unreadable)
	}
	return err
}

func (w *Writer) unusable(err error) error {
	return fmt.Errorf("cannot use %q as a run directory: %w; correct that", w.Dir, errors.Unwrap(err))
}

// requireUnused accepts a directory without a manifest only if it is empty, or holds just what a sweep leaves if it
// dies before writing one.
func (w *Writer) requireUnused(noManifest error, results string) error {
	entries, err := os.ReadDir(w.Dir)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return w.unusable(err)
	}
	inJournal, _ := os.ReadDir(w.journal(""))
	parts, _ := os.ReadDir(w.path(results))
	begun := slices.ContainsFunc(inJournal, func(e os.DirEntry) bool { return e.Name() == lockFile })
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == "lost+found" || name == ".DS_Store":
		case name == journalDir && entry.IsDir() && (begun || len(inJournal) == 0):
		case begun && (name == designFile || name == results && len(parts) == 0):
		default:
			return fmt.Errorf("%w, and it holds %q; move its files away", noManifest, name)
		}
	}
	return nil
}

func (w *Writer) mkdir(path string) error {
	if _, err := os.Stat(path); err == nil || path == filepath.Dir(path) {
		return nil
	}
	if err := w.mkdir(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o777); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	w.created = append(w.created, path)
	return nil
}

// clearScratch removes what a killed process left half-written, and proves that the directory is writable.
func (w *Writer) clearScratch() error {
	entries, err := os.ReadDir(w.journal(""))
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), scratchSuffix) {
			err = errors.Join(err, os.RemoveAll(w.journal(entry.Name())))
		}
	}
	if err == nil {
		err = os.WriteFile(w.Scratch("probe"), nil, 0o666)
	}
	if err != nil {
		return err
	}
	return os.Remove(w.Scratch("probe"))
}

func (w *Writer) path(name string) string { return filepath.Join(w.Dir, name) }

func (w *Writer) journal(name string) string { return filepath.Join(w.Dir, journalDir, name) }

// Scratch returns a path for a temporary file or directory, which does not outlive the next Lock.
func (w *Writer) Scratch(name string) string { return w.journal(name + scratchSuffix) }

// Format returns the version of the run's format: that of the previous run, or else the latest.
func (w *Writer) Format() int {
	if w.Previous != nil {
		return w.Previous.FormatVersion
	}
	return journal.LatestVersion
}

// WriteDesign stores the .npz archive that Run.Matrix reads.
func (w *Writer) WriteDesign(fill func(io.Writer) error) error {
	return replace(w.Dir, designFile, fill)
}

// WriteManifest replaces run.json, marking it as ours and of this format.
// Unless the run is complete it first removes the report, which would describe an earlier state,
// and then readies the journal for what is to be run.
func (w *Writer) WriteManifest(m *Manifest) error {
	marked := *m
	marked.Product, marked.FormatVersion = product, w.Format()
	if err := writeManifest(w.Dir, manifestFile, m.Complete, marked); err != nil || m.Complete {
		return err
	}
	s := m.Settings
	w.unprepared = &journal.Plan{
		Trajectories: s.Trajectories, KeepPaths: s.KeepPaths, OneOfMany: w.OneOfMany,
		Rows: sampling.Recording{Steps: s.Steps, Every: s.RecordEvery}.Rows(),
	}
	for _, point := range m.Points {
		w.unprepared.Points = append(w.unprepared.Points, journal.Point(point))
	}
	return nil
}

func writeManifest[M Manifest | StudyManifest](dir, name string, complete bool, m M) error {
	if !complete {
		if err := atomicfile.Remove(filepath.Join(dir, reportFile)); err != nil {
			return err
		}
	}
	return replace(dir, name, func(out io.Writer) error {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
}

// KeepAnalysis stores an exact analysis that is not yet in the tables, or removes it if it is nil.
func (w *Writer) KeepAnalysis(encoded []byte) error {
	if encoded == nil {
		return atomicfile.Remove(w.journal(analysisFile))
	}
	return atomicfile.WriteBytes(w.journal(analysisFile), w.journal(""), encoded)
}

// KeptAnalysis returns what KeepAnalysis stored. It is nil if nothing can be read, since an analysis can be done again.
func (w *Writer) KeptAnalysis() []byte {
	encoded, _ := os.ReadFile(w.journal(analysisFile))
	return encoded
}
