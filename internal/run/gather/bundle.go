package gather

import (
	"slices"

	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/pkg/mc"
)

// One task may carry a bundle: the same batch of several points. That pays on a kernel under which they share work, and
// for the replicates of a study, whose small batches would each cost the coordinator a round of messages. A point's
// batches, and the result of each, are what they would be alone.
const (
	mostInBundle    = 32
	mostBundleBytes = 256 << 20
)

// bundleSize returns how many series may share a task with s.
func (g *Gatherer) bundleSize(s *Series) int {
	most := mostInBundle
	switch {
	case s.Estimator != mc.Plain && g.OneOfMany:
		// Other cases keep the workers busy, so a task may be as large as a grown batch.
		most = min(most, s.Point.MaxBatch/s.rollouts(s.nextBatch().Count))
	case s.Estimator != mc.Plain || !g.Model.SharesWork():
		return 1
	}
	bytes := min(mostBundleBytes, machine.Memory()/float64(g.Threads+1))
	return max(1, min(most, int(bytes/g.Model.BatchBytes(s.nextBatch()))))
}

// bundleFrom returns the series whose next batches make the next task, from among open series i and those after it.
// The one that is furthest behind goes first, so that series which were stored to different lengths fall into step.
// The others join it even beyond where they would stop sending, since a batch costs far less now than it would later,
// alone.
func (g *Gatherer) bundleFrom(i int) (bundle []*Series, err error) {
	size := g.bundleSize(g.open[i])
	var candidates []*Series
	for ; i < len(g.open)+len(g.waiting) && len(candidates) < size; i++ {
		if i == len(g.open) {
			if err := g.openNext(); err != nil {
				return nil, err
			}
		}
		if s := g.open[i]; len(candidates) == 0 || s.Estimator == candidates[0].Estimator && s.issued < s.Total {
			candidates = append(candidates, s)
		}
	}
	last := candidates[0]
	for _, s := range candidates {
		if s.issued < min(last.issued, s.ahead) {
			last = s
		}
	}
	wanted := last.nextBatch()
	return slices.DeleteFunc(candidates, func(s *Series) bool {
		own := s.nextBatch()
		return own.First != wanted.First || own.Count != wanted.Count
	}), nil
}
