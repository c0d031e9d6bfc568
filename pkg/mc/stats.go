package mc

import (
	"cmp"
	"errors"

	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// Stats summarises trajectories, or splitting replicates, in space that does not
// grow with their number. The zero value is empty: it is ready to be merged into,
// and its estimates are NaN, like those of any step that was not recorded.
type Stats struct {
	point        kernel.Fingerprint
	horizon      sampling.Recording
	count, width int
	moments      []stats.Moment // for each recorded step: ‖x‖², then the tracked states

	// These are empty for splitting.
	sketches []stats.Sketch
	settled  []int // how many trajectories settle by each recorded step, and after the one before
	reads    int
	growth   stats.Moment // of log₂ growth a step
	extinct  bool         // some trajectory reached exactly zero
	costs    *costStats   // nil without noise
	peaks    *peakStats   // nil unless asked for
	limits   *limitStats  // nil without limits
	breaches []Breaches
	worst    *worstRows // nil unless asked for
}

func newStats(point kernel.Fingerprint, h sampling.Recording, tracked int, paths bool) *Stats {
	s := &Stats{point: point, horizon: h, width: 1 + tracked, moments: make([]stats.Moment, h.Rows()*(1+tracked))}
	if paths {
		s.sketches = make([]stats.Sketch, h.Rows())
		s.settled = make([]int, h.Rows())
	}
	return s
}

// hasPaths reports whether s holds plain trajectories, as opposed to splitting replicates or nothing.
func (s *Stats) hasPaths() bool { return len(s.sketches) > 0 }

func (s *Stats) rowOf(step int) (row int, recorded bool) {
	row, recorded = s.horizon.Row(step)
	return row, recorded && s.count > 0
}

// Count returns the number of trajectories or replicates.
func (s *Stats) Count() int { return s.count }

// Merge adds other's trajectories to s. It refuses, and leaves s as it was, if
// they are of another point, or if only one of the two comes from splitting.
// Statistics that the first release encoded do not know their point, and pass for any of their shape.
// If only one of the two has costs, peaks or worst rows, the result has none.
func (s *Stats) Merge(other *Stats) error {
	switch {
	case other.count == 0:
		return nil
	case s.count == 0:
		*s = *newStats(other.point, other.horizon, other.width-1, other.hasPaths())
		s.costs, s.peaks = new(costStats), new(peakStats)
		s.limits, s.breaches = new(limitStats), noBreaches(len(other.breaches))
		if other.worst != nil {
			s.worst = &worstRows{most: other.worst.most}
		}
	case s.hasPaths() != other.hasPaths():
		return errors.New("the statistics of splitting do not merge with those of plain trajectories")
	case s.horizon != other.horizon || s.width != other.width || len(s.breaches) != len(other.breaches) || s.point.Contradicts(other.point):
		return errors.New("these statistics come from different models or probabilities")
	}
	for i, m := range other.moments {
		s.moments[i].Merge(s.count, m, other.count)
	}
	for k := range other.sketches {
		s.sketches[k].Merge(&other.sketches[k])
		s.settled[k] += other.settled[k]
	}
	s.mergeOptional(other)
	s.growth.Merge(s.count, other.growth, other.count)
	s.extinct = s.extinct || other.extinct
	s.reads += other.reads
	s.count += other.count
	s.point = cmp.Or(s.point, other.point)
	return nil
}

func (s *Stats) mergeOptional(other *Stats) {
	if s.costs != nil && other.costs != nil {
		s.costs.merge(s.count, other.costs, other.count)
	} else {
		s.costs = nil
	}
	if s.peaks != nil && other.peaks != nil {
		s.peaks.merge(other.peaks)
	} else {
		s.peaks = nil
	}
	if s.limits != nil && other.limits != nil {
		s.limits.merge(other.limits)
	} else {
		s.limits = nil
	}
	if s.worst != nil && other.worst != nil && s.worst.most == other.worst.most {
		s.worst.merge(other.worst)
	} else {
		s.worst = nil
	}
	for i, b := range other.breaches {
		s.breaches[i].merge(b)
	}
}
