package rundir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/fewstates/fewstates/internal/atomicfile"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// ErrDamaged means that a ledger's checkpoint and its trajectory files do not agree.
var ErrDamaged = errors.New("stored results are damaged or missing")

// Track is one point's trajectories, or its splitting replicates.
type Track struct {
	Point store.Point
	Split bool
}

// BatchAt returns the size of the batch that starts at first. Small batches
// spread a short run over the cores, and large ones let a coordinator feed more
// of them. A batch that has grown is at most a 24th of what came before it, and
// none depends on the length of the run.
func (t Track) BatchAt(first int) int {
	size, most := t.Point.Batch, t.Point.MaxBatch
	if t.Split { // Resampling makes a particle cost a few trajectories.
		size, most = max(1, size/mc.SplitParticles/4), most/mc.SplitParticles/4
	}
	for 2*size <= min(most, first/24) {
		size *= 2
	}
	return size
}

// Ledger is the record of a track. Batches enter it in order.
//
// Writing the checkpoint is the commit. A part file is made durable in the
// journal before it, and moved into view after it, so a visible row is never computed twice.
type Ledger struct {
	Track
	dir *Dir

	// A short last batch is kept apart, in tail. Extending the run replaces it
	// with the longer batch, and so gives the very sums of a run that was long from the start.
	whole, tail *mc.Stats
	parts       []span
	open        *partWriter
	dirty       bool
}

// span is a part file: the trajectories before end that the previous part lacks.
type span struct{ end, bytes int }

// Ledger reads a ledger, which is empty if it was never committed. After ErrDamaged it is empty too, and Reset will make it so on disk.
func (d *Dir) Ledger(t Track) (*Ledger, error) {
	empty := func() *Ledger {
		return &Ledger{Track: t, dir: d, whole: new(mc.Stats), tail: new(mc.Stats)}
	}
	l := empty()
	data, err := os.ReadFile(l.checkpointPath())
	if errors.Is(err, os.ErrNotExist) {
		return l, nil
	}
	if err != nil {
		return nil, err
	}
	if err = l.decode(data); err == nil {
		err = l.checkParts()
	}
	if err != nil {
		return empty(), fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return l, nil
}

func (l *Ledger) checkpointPath() string {
	if l.Split {
		return l.dir.Journal(fmt.Sprintf("point-%05d.split", l.Point.Index))
	}
	return l.dir.Journal(fmt.Sprintf("point-%05d.paths", l.Point.Index))
}

func (l *Ledger) partPrefix() string { return fmt.Sprintf("part-%05d-", l.Point.Index) }

// partPaths returns where part i is written, and where it is published.
func (l *Ledger) partPaths(i int) (staged, visible string) {
	first := 0
	if i > 0 {
		first = l.parts[i-1].end
	}
	name := fmt.Sprintf("%s%010d", l.partPrefix(), first)
	return l.dir.Journal(name + ".staged"), filepath.Join(l.dir.Path, partsDir, name+".parquet")
}

func (l *Ledger) decode(data []byte) error {
	r := wire.Open(data)
	r.Require(r.Int() == store.FormatVersion)
	r.Require(l.whole.UnmarshalBinary(r.Bytes()) == nil && l.tail.UnmarshalBinary(r.Bytes()) == nil && l.whole.Count()%l.BatchAt(0) == 0)
	for range r.Length(2) {
		l.parts = append(l.parts, span{r.Int(), r.Int()})
	}
	if err := r.Close(); err != nil {
		return fmt.Errorf("%s: %w", l.checkpointPath(), err)
	}
	return nil
}

// checkParts finishes a publication that a crash cut short, and compares sizes.
func (l *Ledger) checkParts() error {
	for i, part := range l.parts {
		staged, visible := l.partPaths(i)
		info, err := os.Stat(visible)
		if err != nil && atomicfile.Rename(staged, visible) == nil {
			info, err = os.Stat(visible)
		}
		if err != nil {
			return err
		}
		if info.Size() != int64(part.bytes) {
			return fmt.Errorf("%s has %d bytes, not %d", visible, info.Size(), part.bytes)
		}
	}
	return nil
}

// Reset removes the files of an empty ledger, which no checkpoint vouches for.
func (l *Ledger) Reset() error {
	if err := os.Remove(l.checkpointPath()); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if l.Split {
		return nil
	}
	dir := filepath.Join(l.dir.Path, partsDir)
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if stale, _ := filepath.Match(l.partPrefix()+"*.parquet", entry.Name()); stale {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

// Count returns how many trajectories or replicates the ledger holds.
func (l *Ledger) Count() int { return l.whole.Count() + l.tail.Count() }

// Next returns the first index of the batch that Add wants.
func (l *Ledger) Next() int { return l.whole.Count() }

// Add takes the batch that starts at Next. It is not durable until Commit.
func (l *Ledger) Add(result *mc.Result) error {
	if !l.Split {
		if err := l.addRows(result); err != nil {
			return fmt.Errorf("writing trajectories: %w", err)
		}
	}
	if l.dirty, l.tail = true, result.Stats; result.Stats.Count() < l.BatchAt(l.Next()) {
		return nil
	}
	l.tail = new(mc.Stats)
	return l.whole.Merge(result.Stats)
}

func (l *Ledger) addRows(result *mc.Result) (err error) {
	if l.open == nil {
		staged, _ := l.partPaths(len(l.parts))
		if l.open, err = newPartWriter(staged, len(result.Log10Paths)/len(result.Log10Final)); err != nil {
			return err
		}
	}
	return l.open.write(l.Point, l.Next(), l.tail.Count(), result)
}

// Commit makes everything that was added durable. After an error the ledger must be read again.
func (l *Ledger) Commit() error {
	if !l.dirty {
		return nil
	}
	if l.open != nil {
		bytes, err := l.open.finish()
		if l.open = nil; err != nil {
			return fmt.Errorf("writing trajectories: %w", err)
		}
		l.parts = append(l.parts, span{l.Count(), bytes})
	}
	var w wire.Writer
	w.Int(store.FormatVersion)
	for _, stats := range []*mc.Stats{l.whole, l.tail} {
		encoded, err := stats.MarshalBinary()
		if err == nil {
			encoded, err = wire.StripOptional(encoded) // so that the first release can read it
		}
		if err != nil {
			return err
		}
		w.Bytes(encoded)
	}
	w.Int(len(l.parts))
	for _, part := range l.parts {
		w.Int(part.end)
		w.Int(part.bytes)
	}
	if err := atomicfile.WriteBytes(l.checkpointPath(), l.dir.Journal(""), w.Seal()); err != nil {
		return err
	}
	if l.dirty = false; l.Split {
		return nil
	}
	return atomicfile.Rename(l.partPaths(len(l.parts) - 1))
}

// Discard drops what was added since the last Commit.
func (l *Ledger) Discard() {
	if l.open != nil {
		l.open.file.Abort()
	}
	l.open, l.dirty = nil, false
}

// Stats returns the statistics of everything held. The ledger may not be added to afterwards.
func (l *Ledger) Stats() (*mc.Stats, error) {
	err := l.whole.Merge(l.tail)
	l.tail = new(mc.Stats)
	return l.whole, err
}
