package journal

import (
	"path/filepath"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/fewstates/fewstates/pkg/mc"
)

// The names, within a run directory, of the journal, of the folder of visible parts, and of the parts in that.
const (
	Dir                    = "journal"
	PartsDir               = "trajectories"
	PartPrefix, PartSuffix = "part-", ".parquet"
)

// Journal reads and writes the ledgers of one run directory. It is not safe for concurrent use.
type Journal struct {
	runDir string
	format Format
	fields []arrow.Field // of a part; nil if the journal is only to look at
	packs  packs
}

// Point is a store.Point, which this package cannot import.
type Point struct {
	Index           int
	P, Scale        float64
	Batch, MaxBatch int
}

// Open returns the journal of a directory that the caller has locked. fields are those of store.TrajectoryRow.
func Open(runDir string, version int, fields []arrow.Field) *Journal {
	return &Journal{runDir: runDir, format: FormatOf(version), fields: fields}
}

// View returns a journal to look at, which needs no lock and changes nothing, so it may be used while a sweep runs.
// A damaged ledger reads as empty, which is how a sweep takes it. A ledger's Add and Reset return ErrReadOnly.
func View(runDir string) *Journal { return &Journal{runDir: runDir} }

func (j *Journal) readOnly() bool { return j.fields == nil }

func (j *Journal) path(name string) string { return filepath.Join(j.runDir, Dir, name) }

// ledgerKind is how the ledgers of an estimator differ from others.
type ledgerKind struct {
	suffix string // of the checkpoint's name
	// rollouts is how many paths one of its units takes through the horizon, and work how many plain ones cost as much.
	rollouts, work int
	// hasRows says that it stores its trajectories in parts, and so may be packed.
	hasRows bool
}

// resamplingCost is how many plain trajectories a particle costs.
const resamplingCost = 4

// ledgerKinds has a row for each estimator. Stored runs are extended in batches that follow from work.
var ledgerKinds = map[mc.Estimator]ledgerKind{
	mc.Plain:     {suffix: "paths", rollouts: 1, work: 1, hasRows: true},
	mc.Splitting: {suffix: "split", rollouts: mc.SplitParticles, work: resamplingCost * mc.SplitParticles},
}

// Rollouts returns how many paths one unit of an estimator runs: a trajectory is one, and a replicate many.
func Rollouts(e mc.Estimator) int { return ledgerKinds[e].rollouts }
