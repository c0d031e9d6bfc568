package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/fewstates/fewstates/internal/host/atomicfile"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc"
)

// A run of many points, each of one batch, would spend its time waiting for files. So consecutive such points are
// committed together, as a pack: one checkpoint and one part file. A pack is never added to. More trajectories
// replace it, which costs nothing, since the short last batch of any point is computed again.

const (
	packName = "pack-%05d-%05d" // its first point, and the one after its last
	// A lone run with fewer points than fewestToPack has no packs.
	fewestToPack = 100
	// These bound what a pack holds in memory: its points, their recorded steps, and their rows' values.
	mostPackPoints, mostPackSteps, mostPackValues = 256, 1 << 15, 1 << 18
)

// pack is the points from first to end−1, which are committed together.
type pack struct {
	first, end   int
	trajectories int      // at each
	checkpoints  [][]byte // of each; nil if they are on disk and not at hand

	// These are for one that is being filled.
	results []*mc.Result
	points  []Point
	missing int
}

// packs indexes a run's packs by their points.
type packs struct {
	stored, filling map[int]*pack // by point; stored is nil until the journal is listed
	atHand          *pack
}

func (p *pack) enter(index map[int]*pack) {
	for point := p.first; point < p.end; point++ {
		index[point] = p
	}
}

func (j *Journal) packPath(p *pack) string { return j.path(fmt.Sprintf(packName, p.first, p.end)) }

func (j *Journal) plainLedger(point Point) *Ledger {
	return &Ledger{point: point, kind: ledgerKinds[mc.Plain], journal: j}
}

// partHolder returns a ledger whose one part file is the pack's.
func (j *Journal) partHolder(p *pack) *Ledger { return j.plainLedger(Point{Index: p.first}) }

func (j *Journal) storedPack(point int) *pack {
	if j.packs.stored == nil {
		j.packs.stored = map[int]*pack{}
		entries, _ := os.ReadDir(j.path("")) // A journal that cannot be listed fails the next write.
		for _, entry := range entries {
			p := new(pack)
			_, err := fmt.Sscanf(entry.Name(), "pack-%d-%d", &p.first, &p.end)
			if err == nil && entry.Name() == fmt.Sprintf(packName, p.first, p.end) && p.end-p.first <= mostPackPoints {
				p.enter(j.packs.stored)
			}
		}
	}
	return j.packs.stored[point]
}

// fetch reads a stored pack's checkpoints, and forgets those of the last pack that was read, to bound the memory.
func (j *Journal) fetch(p *pack) error {
	if p.checkpoints != nil {
		return nil
	}
	data, err := os.ReadFile(j.packPath(p))
	if err != nil {
		return err
	}
	r, holder := wire.Open(data), j.partHolder(p)
	p.trajectories = r.Int()
	if bytes := r.Int(); bytes > 0 {
		holder.parts = []span{{bytes: bytes}}
	}
	checkpoints := make([][]byte, p.end-p.first)
	for i := range checkpoints {
		checkpoints[i] = r.Bytes()
	}
	if err := r.Close(); err != nil {
		return fmt.Errorf("%s: %w", j.packPath(p), err)
	}
	if err := holder.checkParts(); err != nil {
		return err
	}
	if last := j.packs.atHand; last != nil {
		last.checkpoints = nil
	}
	p.checkpoints, j.packs.atHand = checkpoints, p
	return nil
}

// Plan is what a run is about to hold.
type Plan struct {
	Points       []Point
	Trajectories int
	// Rows counts the recorded steps, which a trajectory's row has too under KeepPaths.
	Rows      int
	KeepPaths bool
	// OneOfMany says that the run is among many others, so that its small points are packed however few they are.
	OneOfMany bool
}

// Prepare removes the packs that are damaged or too short for a plan, and chooses those to be filled.
// It must come after the plan's run.json is written, and before any ledger is added to.
func (j *Journal) Prepare(s Plan) error {
	values := s.Trajectories
	if s.KeepPaths {
		values *= s.Rows
	}
	most := min(mostPackPoints, mostPackSteps/s.Rows, mostPackValues/values)
	wanted := j.format.Packs && (s.OneOfMany || len(s.Points) >= fewestToPack) && most > 1
	j.packs.filling = map[int]*pack{}
	var last *pack
	for _, point := range s.Points {
		if err := j.dropIfStale(j.storedPack(point.Index), s.Trajectories); err != nil {
			return err
		}
		if !wanted || s.Trajectories > point.Batch || j.storedPack(point.Index) != nil {
			continue
		}
		if _, err := os.Stat(j.plainLedger(point).checkpointPath()); !errors.Is(err, os.ErrNotExist) {
			continue
		}
		if last == nil || last.end < point.Index || last.end-last.first == most {
			last = &pack{first: point.Index, trajectories: s.Trajectories}
		}
		last.end, last.missing = point.Index+1, last.missing+1
		last.points, last.results, last.checkpoints = append(last.points, point), append(last.results, nil), append(last.checkpoints, nil)
		j.packs.filling[point.Index] = last
	}
	return nil
}

func (j *Journal) dropIfStale(p *pack, trajectories int) error {
	if p == nil || j.fetch(p) == nil && p.trajectories == trajectories {
		return nil
	}
	for point := p.first; point < p.end; point++ {
		delete(j.packs.stored, point)
	}
	if err := atomicfile.Remove(j.packPath(p)); err != nil {
		return err
	}
	return j.partHolder(p).Reset()
}

// fill takes a point's checkpoint, once its result is in, and commits the pack with the last.
func (j *Journal) fill(p *pack, point int, checkpoint []byte) error {
	p.checkpoints[point-p.first] = checkpoint
	p.missing--
	if p.missing > 0 {
		return nil
	}
	holder := j.partHolder(p)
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
	if err := atomicfile.WriteBytes(j.packPath(p), j.path(""), out.Seal()); err != nil {
		return err
	}
	p.checkpoints, p.results = nil, nil
	p.enter(j.packs.stored)
	if bytes == 0 {
		return nil
	}
	return atomicfile.Rename(holder.partPaths(0))
}
