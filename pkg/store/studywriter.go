package store

import (
	"errors"
	"fmt"
	"os"
	"slices"
)

// StudyWriter is a study directory that this process alone may write. Each case's directory has a Writer of its own.
//
// Deprecated: it is a part of the engine, and keeps working but gains nothing. Write a directory with package sweep.
type StudyWriter struct {
	// Previous is the study found there, or nil.
	Previous *Study
	dir      *Writer
}

// LockStudy claims path, which must be missing, empty or a study.
//
// Deprecated: it is a part of the engine, and keeps working but gains nothing. Write a directory with package sweep.
func LockStudy(path string) (*StudyWriter, error) {
	w := &StudyWriter{dir: &Writer{Dir: path}}
	if err := w.dir.claim(w.inspect, casesDir); err != nil {
		return nil, err
	}
	return w, nil
}

func (w *StudyWriter) inspect() (err error) {
	if Begun(w.dir.Dir) {
		return fmt.Errorf("%q holds one run, and cannot become a study; move it away", w.dir.Dir)
	}
	w.Previous, err = OpenStudy(w.dir.Dir)
	if errors.Is(err, ErrNotAStudy) {
		return w.dir.requireUnused(err, casesDir)
	}
	return err
}

// Close unlocks the directory. If no study was begun, it removes what LockStudy made.
func (w *StudyWriter) Close() { w.dir.Close() }

// Scratch is as for a Writer.
func (w *StudyWriter) Scratch(name string) string { return w.dir.Scratch(name) }

// WriteManifest replaces study.json. Unless the study is complete it first removes the report.
func (w *StudyWriter) WriteManifest(m *StudyManifest) error {
	marked := *m
	marked.Product, marked.FormatVersion = product, latestStudyFormat
	return writeManifest(w.dir.Dir, studyFile, m.Complete, marked)
}

// HasTables reports whether the study's own tables are there.
func (w *StudyWriter) HasTables() bool {
	return !slices.ContainsFunc([]string{casesFile, summaryFile}, func(name string) bool {
		_, err := os.Stat(w.dir.path(name))
		return err != nil
	})
}
