package sweep

import (
	"slices"

	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/pkg/mc"
)

// One task may carry the same batch of several points: under the deflated kernel, where they share work, and in a study's splitting,
// whose small batches would each cost the coordinator a round of messages. A point's batches, and each one's result, are what they would be alone.
const (
	mostInCrew    = 32
	mostCrewBytes = 256 << 20
)

// crewSize returns how many tracks may share a task with t.
func (g *gatherer) crewSize(t *track) int {
	most := mostInCrew
	switch {
	case t.split && g.out.OneOfMany: // Other cases keep the workers busy, so a task may be as large as a grown batch.
		most = min(most, t.point.MaxBatch/t.trajectories(t.nextBatch().Count))
	case t.split || g.model.Kernel() != mc.Deflated:
		return 1
	}
	bytes := min(mostCrewBytes, machine.Memory()/float64(g.running.Threads+1))
	return max(1, min(most, int(bytes/g.model.BatchBytes(t.nextBatch()))))
}

// crewFrom returns the tracks whose next batches make the next task, from among open track i and those after it.
// The one that is furthest behind goes first, so that tracks which were stored to different lengths fall into step.
// The others join it even beyond their horizons, since a batch costs far less now than it would later, alone.
func (g *gatherer) crewFrom(i int) (crew []*track, err error) {
	size := g.crewSize(g.open[i])
	var candidates []*track
	for ; i < len(g.open)+len(g.waiting) && len(candidates) < size; i++ {
		if i == len(g.open) {
			if err := g.openNext(); err != nil {
				return nil, err
			}
		}
		if t := g.open[i]; len(candidates) == 0 || t.split == candidates[0].split && t.issued < t.total {
			candidates = append(candidates, t)
		}
	}
	last := candidates[0]
	for _, t := range candidates {
		if t.issued < min(last.issued, t.horizon) {
			last = t
		}
	}
	wanted := last.nextBatch()
	return slices.DeleteFunc(candidates, func(t *track) bool {
		own := t.nextBatch()
		return own.First != wanted.First || own.Count != wanted.Count
	}), nil
}
