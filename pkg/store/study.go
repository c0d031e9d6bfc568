package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// latestStudyFormat is the version of study.json. Each case has a run's version of its own.
const latestStudyFormat = 1

// ErrNotAStudy means that a directory has no study.json of ours.
var ErrNotAStudy = errors.New("not a fewstates study directory")

// Study is an open study directory: a run for each combination of some settings.
// Until it is Complete, its own tables are missing or describe it before it was extended.
type Study struct {
	Dir string
	StudyManifest
}

// StudyManifest is study.json.
type StudyManifest struct {
	Product       string    `json:"product"`
	FormatVersion int       `json:"format_version"`
	Complete      bool      `json:"complete"`
	Created       time.Time `json:"created"`
	Varied        []Varied  `json:"varied"`
	Cases         []Case    `json:"cases"`
	Build         Build     `json:"build"`
	// Seconds is the time that the last command to compute anything took.
	Seconds float64 `json:"seconds"`
	// Command is that command's line, less the broker's flags, and Directory where it was run.
	Command   []string `json:"command,omitempty"`
	Directory string   `json:"directory,omitempty"`
}

// Varied is a setting that differs between cases.
type Varied struct {
	// Name is the setting's flag, without its dashes.
	Name string `json:"name"`
	// Kind is the type of its column. Every value parses as that.
	Kind   Kind     `json:"kind"`
	Values []string `json:"values"`
}

// Kind is the type of a varied setting's values.
type Kind string

// The kinds.
const (
	Whole  Kind = "whole"
	Number Kind = "number"
	Switch Kind = "switch"
	Text   Kind = "text"
)

// Case is one combination.
type Case struct {
	// Name is that of its directory, and its value in the column case.
	Name string `json:"case"`
	// Values has one for each of the study's Varied.
	Values []string `json:"values"`
	// Error says why it could not be designed. It then has no complete run.
	Error string `json:"error,omitempty"`
}

// IsStudy reports whether dir has a study's manifest, whole or not.
func IsStudy(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, studyFile))
	return err == nil
}

// OpenStudy reads a directory's study.json.
func OpenStudy(dir string) (*Study, error) {
	text, err := os.ReadFile(filepath.Join(dir, studyFile))
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%q is %w: it has no study.json", dir, ErrNotAStudy)
	}
	if err != nil {
		return nil, err
	}
	s := &Study{Dir: dir}
	err = json.Unmarshal(text, &s.StudyManifest)
	switch {
	case s.Product != product || s.FormatVersion < 1:
		return nil, fmt.Errorf("%q is %w: its study.json is damaged, or another program's", dir, ErrNotAStudy)
	case s.FormatVersion > latestStudyFormat:
		const format = "%q has format version %d, and this release reads studies up to %d; upgrade fewstates"
		return nil, fmt.Errorf(format, dir, s.FormatVersion, latestStudyFormat)
	case err != nil:
		return nil, fmt.Errorf("the study.json in %q is damaged: %w", dir, err)
	case len(s.Cases) == 0 || slices.ContainsFunc(s.Cases, s.misfit):
		return nil, fmt.Errorf("the study.json in %q is damaged: its cases do not fit its settings", dir)
	}
	return s, nil
}

func (m *StudyManifest) misfit(c Case) bool {
	return len(c.Values) != len(m.Varied) || !filepath.IsLocal(c.Name) || filepath.Base(c.Name) != c.Name
}

// CaseDir returns a case's run directory, which Open reads.
func (s *Study) CaseDir(c Case) string { return filepath.Join(s.Dir, casesDir, c.Name) }

// ReportPath returns where the study's report is, once it has been written.
func (s *Study) ReportPath() string { return filepath.Join(s.Dir, reportFile) }

// WriteReport is Run.WriteReport for a study.
//
// Deprecated: it is a part of the engine. A sweep, and the command "coordinator report", write the report.
func (s *Study) WriteReport(page []byte, plots map[string][]byte) error {
	return (&Run{Dir: s.Dir}).WriteReport(page, plots)
}
