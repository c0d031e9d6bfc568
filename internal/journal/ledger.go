package journal

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/fewstates/fewstates/internal/host/atomicfile"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc"
)

const checkpointVersion = 1

// ErrDamaged means that a ledger's checkpoint and its trajectory files do not agree.
var ErrDamaged = errors.New("stored results are damaged or missing")

// ErrReadOnly is what a ledger of a View answers to a change.
var ErrReadOnly = errors.New("a ledger from Run.Journal is only to look at; lock the directory to change one")

// BatchAt returns the size of the batch that starts at first. Small batches
// spread a short run over the cores, and large ones let a coordinator feed more
// of them. No batch depends on the length of the run.
func (l *Ledger) BatchAt(first int) int {
	const leastBefore = 24 // A batch that has grown is at most this part of what came before it.
	size, most := max(1, l.point.Batch/l.kind.work), l.point.MaxBatch/l.kind.work
	for 2*size <= min(most, first/leastBefore) {
		size *= 2
	}
	return size
}

// Ledger is the record of one point's trajectories, or of an estimator's replicates there. Batches enter it in order.
//
// Writing the checkpoint is the commit. A part file is made durable in the
// journal before it, and moved into view after it, so a visible row is never computed twice.
type Ledger struct {
	point   Point
	kind    ledgerKind
	journal *Journal

	// A short last batch is kept apart, in tail. Extending the run replaces it
	// with the longer batch, and so gives the very sums of a run that was long from the start.
	whole, tail *mc.Stats
	parts       []span
	open        *partWriter
	dirty       bool
	packed      bool // it was read from a pack, and so is closed
}

// span describes a part file by its size, and by the index after its last trajectory. It begins where the one before
// ends.
type span struct{ end, bytes int }

// Ledger reads a ledger, which is empty if it was never committed. After ErrDamaged it is empty too, and Reset will
// make it so on disk.
func (j *Journal) Ledger(point Point, estimator mc.Estimator) (*Ledger, error) {
	l, err := j.read(point, ledgerKinds[estimator])
	if j.readOnly() && errors.Is(err, ErrDamaged) {
		return l, nil
	}
	return l, err
}

func (j *Journal) read(point Point, kind ledgerKind) (*Ledger, error) {
	empty := func() *Ledger {
		return &Ledger{point: point, kind: kind, journal: j, whole: new(mc.Stats), tail: new(mc.Stats)}
	}
	l := empty()
	data, err := os.ReadFile(l.checkpointPath())
	if errors.Is(err, os.ErrNotExist) {
		p := j.storedPack(point.Index)
		if p == nil || !kind.hasRows {
			return l, nil
		}
		if err := j.fetch(p); err != nil {
			return l, fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		data, l.packed = p.checkpoints[point.Index-p.first], true
	} else if err != nil {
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
	return l.journal.path(fmt.Sprintf("point-%05d.%s", l.point.Index, l.kind.suffix))
}

func (l *Ledger) partPrefix() string { return fmt.Sprintf("%s%05d-", PartPrefix, l.point.Index) }

// partPaths returns where part i is written, and where it is published.
func (l *Ledger) partPaths(i int) (staged, visible string) {
	first := 0
	if i > 0 {
		first = l.parts[i-1].end
	}
	name := fmt.Sprintf("%s%010d", l.partPrefix(), first)
	return l.journal.path(name + ".staged"), filepath.Join(l.journal.runDir, PartsDir, name+PartSuffix)
}

func (l *Ledger) decode(data []byte) error {
	r := wire.Open(data)
	r.Require(r.Int() == checkpointVersion)
	r.Require(l.whole.UnmarshalBinary(r.Bytes()) == nil && l.tail.UnmarshalBinary(r.Bytes()) == nil && l.whole.Count()%l.BatchAt(0) == 0)
	for range r.Length(2) {
		l.parts = append(l.parts, span{r.Int(), r.Int()})
	}
	if err := r.Close(); err != nil {
		return fmt.Errorf("%s: %w", l.checkpointPath(), err)
	}
	return nil
}

// checkParts checks that each part is in view and has its size. It moves into view one that a crash left in the
// journal.
func (l *Ledger) checkParts() error {
	if l.journal.readOnly() {
		return nil
	}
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
	if l.journal.readOnly() {
		return ErrReadOnly
	}
	if err := atomicfile.Remove(l.checkpointPath()); err != nil {
		return err
	}
	if !l.kind.hasRows {
		return nil
	}
	dir := filepath.Join(l.journal.runDir, PartsDir)
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if stale, _ := filepath.Match(l.partPrefix()+"*"+PartSuffix, entry.Name()); stale {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

// Count returns how many trajectories or replicates the ledger holds.
func (l *Ledger) Count() int { return l.whole.Count() + l.tail.Count() }

// Next returns the first index of the batch that Add wants.
func (l *Ledger) Next() int { return l.whole.Count() }

// Whole returns the statistics of the batches before Next. The caller must not change them.
func (l *Ledger) Whole() *mc.Stats { return l.whole }

// Add takes the batch that starts at Next. It is not durable until Commit.
func (l *Ledger) Add(result *mc.Result) error {
	switch p := l.filling(); {
	case l.journal.readOnly():
		return ErrReadOnly
	case l.packed || p != nil && result.Stats.Count() != p.trajectories:
		return errors.New("the point is stored with others, for the trajectories in run.json; write that first")
	case p != nil:
		p.results[l.point.Index-p.first] = result
	case len(result.Log10Final) > 0:
		if err := l.writeRows(trajectoryColumns(l.point, l.Next(), l.tail.Count(), result)); err != nil {
			return err
		}
	}
	l.dirty, l.tail = true, result.Stats
	if result.Stats.Count() < l.BatchAt(l.Next()) {
		return nil
	}
	l.tail = new(mc.Stats)
	return l.whole.Merge(result.Stats)
}

// filling returns the pack that the ledger is to be committed with, or nil.
func (l *Ledger) filling() *pack {
	if !l.kind.hasRows {
		return nil
	}
	return l.journal.packs.filling[l.point.Index]
}

func (l *Ledger) writeRows(rows columns) (err error) {
	if l.open == nil {
		staged, _ := l.partPaths(len(l.parts))
		l.open, err = newPartWriter(staged, l.journal.fields, rows)
	}
	if err == nil {
		err = l.open.write(rows)
	}
	if err != nil {
		return fmt.Errorf("writing trajectories: %w", err)
	}
	return nil
}

// finishPart makes the open part durable, and returns its size. That is 0 if there is none.
func (l *Ledger) finishPart() (int, error) {
	if l.open == nil {
		return 0, nil
	}
	bytes, err := l.open.finish()
	l.open = nil
	if err != nil {
		return 0, fmt.Errorf("writing trajectories: %w", err)
	}
	return bytes, nil
}

// Commit makes everything that was added durable or, for a point in a pack, leaves that to the pack's last.
// After an error the ledger must be read again.
func (l *Ledger) Commit() error {
	if !l.dirty {
		return nil
	}
	staged, err := l.finishPart()
	if err != nil {
		return err
	}
	if staged > 0 {
		l.parts = append(l.parts, span{l.Count(), staged})
	}
	checkpoint, err := l.encode()
	if err != nil {
		return err
	}
	l.dirty = false
	if p := l.filling(); p != nil {
		l.packed = true
		return l.journal.fill(p, l.point.Index, checkpoint)
	}
	if err := atomicfile.WriteBytes(l.checkpointPath(), l.journal.path(""), checkpoint); err != nil || staged == 0 {
		return err
	}
	return atomicfile.Rename(l.partPaths(len(l.parts) - 1))
}

func (l *Ledger) encode() ([]byte, error) {
	var w wire.Writer
	w.Int(checkpointVersion)
	for _, stats := range []*mc.Stats{l.whole, l.tail} {
		encoded, err := stats.MarshalBinary()
		if err == nil && !l.journal.format.OptionalFields {
			encoded, err = wire.StripOptional(encoded) // so that the first release can read it
		}
		if err != nil {
			return nil, err
		}
		w.Bytes(encoded)
	}
	w.Int(len(l.parts))
	for _, part := range l.parts {
		w.Int(part.end)
		w.Int(part.bytes)
	}
	return w.Seal(), nil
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
	if l.whole.Count() == 0 {
		return l.tail, nil
	}
	err := l.whole.Merge(l.tail)
	l.tail = new(mc.Stats)
	return l.whole, err
}
