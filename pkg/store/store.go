package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/table"
)

// FormatVersion is the first version of the run directory's format, which has no noise, no costs and one gain.
// A run keeps the version that it was begun in.
const FormatVersion = 1

const product = "fewstates"

// ErrNotARun means that a directory has no run.json of ours.
var ErrNotARun = errors.New("not a fewstates run directory")

// Run is an open run directory. Until it is Complete, its trajectories are those
// stored so far, and its other tables are missing or describe it before it was extended.
type Run struct {
	Dir string
	Manifest
}

// Open reads a directory's run.json.
func Open(dir string) (*Run, error) {
	text, err := os.ReadFile(filepath.Join(dir, manifestFile))
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%q is %w: it has no run.json", dir, ErrNotARun)
	}
	if err != nil {
		return nil, err
	}
	r := &Run{Dir: dir}
	err = json.Unmarshal(text, &r.Manifest) // It takes what it can, so a later format still shows its version.
	switch {
	case r.Product != product || r.FormatVersion < 1:
		return nil, fmt.Errorf("%q is %w: its run.json is damaged, or another program's", dir, ErrNotARun)
	case r.FormatVersion > journal.LatestVersion:
		const format = "%q has format version %d, and this release reads up to %d; upgrade fewstates"
		return nil, fmt.Errorf(format, dir, r.FormatVersion, journal.LatestVersion)
	case err != nil:
		return nil, fmt.Errorf("the run.json in %q is damaged: %w", dir, err)
	}
	if !r.plausible() {
		return nil, fmt.Errorf("the run.json in %q is damaged: its sizes do not agree", dir)
	}
	return r, nil
}

func (m *Manifest) plausible() bool {
	for i, point := range m.Points {
		if point.Index != i || point.Batch < 1 || point.MaxBatch < point.Batch || !(point.Scale > 0) {
			return false
		}
	}
	for _, gain := range m.Gains {
		if len(m.Gains) != len(m.Points) || len(gain.Probabilities) != m.Design.States {
			return false
		}
	}
	d, s := &m.Design, &m.Settings
	return len(m.Points) > 0 && s.Steps > 0 && s.Trajectories > 0 && d.States > 0 && len(d.Probabilities) == d.States &&
		(m.Recipe == nil || d.States == 2*s.Nodes) && (d.Groups == nil || len(d.Groups) == d.States)
}

// Summary yields one row for each point. Like the other tables, it stops after an error.
func (r *Run) Summary() iter.Seq2[SummaryRow, error] {
	return table.Rows[SummaryRow](filepath.Join(r.Dir, summaryFile))
}

// Curves yields one row for each point and step.
func (r *Run) Curves() iter.Seq2[CurveRow, error] {
	return table.Rows[CurveRow](filepath.Join(r.Dir, curvesFile))
}

// States yields one row for each point, step and tracked state.
func (r *Run) States() iter.Seq2[StateRow, error] {
	return table.Rows[StateRow](filepath.Join(r.Dir, statesFile))
}

// Requirements yields one row for each point and requirement, and so none for a run without any.
func (r *Run) Requirements() iter.Seq2[RequirementRow, error] {
	if len(r.Settings.Require) == 0 {
		return table.Rows[RequirementRow]()
	}
	return table.Rows[RequirementRow](filepath.Join(r.Dir, requirementsFile))
}

// Trajectories yields one row for each point and stored trajectory, in that order.
func (r *Run) Trajectories() iter.Seq2[TrajectoryRow, error] {
	dir := filepath.Join(r.Dir, partsDir)
	entries, err := os.ReadDir(dir)
	if err != nil {
		return func(yield func(TrajectoryRow, error) bool) { yield(TrajectoryRow{}, err) }
	}
	var paths []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), partPrefix) && strings.HasSuffix(entry.Name(), partSuffix) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return table.Rows[TrajectoryRow](paths...)
}

// Matrix reads an array of design.npz: A, B, K, p, x0, and the others that docs/output.md lists. A vector comes as a
// column. An A that is stored as a recipe is built again.
func (r *Run) Matrix(name string) (mat.Matrix, error) {
	if name == "A" && r.Recipe != nil {
		return r.Recipe.Build(r.Settings)
	}
	file, err := matfile.Open(filepath.Join(r.Dir, designFile))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	m, err := file.Matrix(name)
	if err != nil {
		return nil, err
	}
	return m, nil
}
