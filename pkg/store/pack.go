package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/fewstates/fewstates/internal/host/atomicfile"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc"
)

// A run of many points, each of one batch, would spend its time waiting for files. So consecutive such points are
// committed together, as a pack: one checkpoint and one part file. A pack is never added to. More trajectories
// replace it, which costs nothing, since the short last batch of any point is computed again.

const (
	// packedFormat is the first that has packs.
	packedFormat = 3
	packName     = "pack-%05d-%05d" // its first point, and the one after its last
	// A lone run with fewer points than fewestToPack has no packs.
	fewestToPack = 100
	// These bound what a pack holds in memory: its points, their recorded steps, and their rows' values.
	mostPackPoints, mostPackSteps, mostPackValues = 256, 1 << 15, 1 << 18
)

// pack is the points from first to before end.
type pack struct {
	first, end   int
	trajectories int      // at each
	checkpoints  [][]byte // of each; nil if they are on disk and not at hand

	// These are for one that is being filled.
	results []*mc.Result
	points  []Point
	missing int
}

// packs finds a point's pack.
type packs struct {
	stored, filling map[int]*pack // by point; stored is nil until the journal is listed
	atHand          *pack
}

func (p *pack) enter(index map[int]*pack) {
	for point := p.first; point < p.end; point++ {
		index[point] = p
	}
}

func (w *Writer) packPath(p *pack) string { return w.journal(fmt.Sprintf(packName, p.first, p.end)) }

// partHolder returns a ledger whose one part file is the pack's.
func (w *Writer) partHolder(p *pack) *Ledger { return &Ledger{point: Point{Index: p.first}, out: w} }

func (w *Writer) storedPack(point int) *pack {
	if w.packs.stored == nil {
		w.packs.stored = map[int]*pack{}
		entries, _ := os.ReadDir(w.journal("")) // A journal that cannot be listed fails the next write.
		for _, entry := range entries {
			p := new(pack)
			_, err := fmt.Sscanf(entry.Name(), "pack-%d-%d", &p.first, &p.end)
			if err == nil && entry.Name() == fmt.Sprintf(packName, p.first, p.end) && p.end-p.first <= mostPackPoints {
				p.enter(w.packs.stored)
			}
		}
	}
	return w.packs.stored[point]
}

// fetch reads a stored pack's checkpoints, in place of those of the last one.
func (w *Writer) fetch(p *pack) error {
	if p.checkpoints != nil {
		return nil
	}
	data, err := os.ReadFile(w.packPath(p))
	if err != nil {
		return err
	}
	r, holder := wire.Open(data), w.partHolder(p)
	p.trajectories = r.Int()
	if bytes := r.Int(); bytes > 0 {
		holder.parts = []span{{bytes: bytes}}
	}
	checkpoints := make([][]byte, p.end-p.first)
	for i := range checkpoints {
		checkpoints[i] = r.Bytes()
	}
	if err := r.Close(); err != nil {
		return fmt.Errorf("%s: %w", w.packPath(p), err)
	}
	if err := holder.checkParts(); err != nil {
		return err
	}
	if last := w.packs.atHand; last != nil {
		last.checkpoints = nil
	}
	p.checkpoints, w.packs.atHand = checkpoints, p
	return nil
}

// planPacks removes the packs that are damaged or too short for the manifest, and chooses those to be filled.
func (w *Writer) planPacks(m *Manifest) error {
	s := m.Settings
	values := s.Trajectories
	steps := sampling.Recording{Steps: s.Steps, Every: s.RecordEvery}.Rows()
	if s.KeepPaths {
		values *= steps
	}
	most := min(mostPackPoints, mostPackSteps/steps, mostPackValues/values)
	wanted := w.Format() >= packedFormat && (w.OneOfMany || len(m.Points) >= fewestToPack) && most > 1
	w.packs.filling = map[int]*pack{}
	var last *pack
	for _, point := range m.Points {
		if err := w.dropIfStale(w.storedPack(point.Index), s.Trajectories); err != nil {
			return err
		}
		if !wanted || s.Trajectories > point.Batch || w.storedPack(point.Index) != nil {
			continue
		}
		if _, err := os.Stat((&Ledger{point: point, out: w}).checkpointPath()); !errors.Is(err, os.ErrNotExist) {
			continue
		}
		if last == nil || last.end < point.Index || last.end-last.first == most {
			last = &pack{first: point.Index, trajectories: s.Trajectories}
		}
		last.end, last.missing = point.Index+1, last.missing+1
		last.points, last.results, last.checkpoints = append(last.points, point), append(last.results, nil), append(last.checkpoints, nil)
		w.packs.filling[point.Index] = last
	}
	return nil
}

func (w *Writer) dropIfStale(p *pack, trajectories int) error {
	if p == nil || w.fetch(p) == nil && p.trajectories == trajectories {
		return nil
	}
	for point := p.first; point < p.end; point++ {
		delete(w.packs.stored, point)
	}
	if err := removeIfThere(w.packPath(p)); err != nil {
		return err
	}
	return w.partHolder(p).Reset()
}

// fill takes a point's checkpoint, once its result is in, and commits the pack with the last.
func (w *Writer) fill(p *pack, point int, checkpoint []byte) error {
	p.checkpoints[point-p.first] = checkpoint
	p.missing--
	if p.missing > 0 {
		return nil
	}
	holder := w.partHolder(p)
	defer holder.Discard()
	for i, result := range p.results {
		if len(result.Log10Final) == 0 {
			continue
		}
		if err := holder.writeRows(trajectoryColumns(p.points[i], 0, 0, result)); err != nil {
			return err
		}
	}
	bytes, err := holder.finishPart()
	if err != nil {
		return err
	}
	var out wire.Writer
	size := 0
	for _, checkpoint := range p.checkpoints {
		size += len(checkpoint) + binary.MaxVarintLen64
	}
	out.Grow(size)
	out.Int(p.trajectories)
	out.Int(bytes)
	for _, checkpoint := range p.checkpoints {
		out.Bytes(checkpoint)
	}
	if err := atomicfile.WriteBytes(w.packPath(p), w.journal(""), out.Seal()); err != nil {
		return err
	}
	p.checkpoints, p.results = nil, nil
	p.enter(w.packs.stored)
	if bytes == 0 {
		return nil
	}
	return atomicfile.Rename(holder.partPaths(0))
}
