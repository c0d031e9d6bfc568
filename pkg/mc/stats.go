package mc

import (
	"cmp"
	"errors"
)

// Stats summarises trajectories, or splitting replicates, in space that does not
// grow with their number. The zero value is empty: its estimates are NaN, and
// it is ready to be merged into.
type Stats struct {
	point               fingerprint
	count, steps, width int
	moments             []moment // for each step: ‖x‖², then the tracked states

	// These are empty for splitting.
	sketches []sketch
	settled  []int // how many trajectories settle at each step
	reads    int
	growth   moment // of log₂ growth a step
	extinct  bool   // some trajectory reached exactly zero
}

func newStats(point fingerprint, steps, tracked int, paths bool) *Stats {
	s := &Stats{point: point, steps: steps, width: 1 + tracked, moments: make([]moment, (steps+1)*(1+tracked))}
	if paths {
		s.sketches = make([]sketch, steps+1)
		s.settled = make([]int, steps+1)
	}
	return s
}

// hasPaths reports whether s holds plain trajectories, as opposed to splitting replicates or nothing.
func (s *Stats) hasPaths() bool { return len(s.sketches) > 0 }

// Count returns the number of trajectories or replicates.
func (s *Stats) Count() int { return s.count }

// Merge adds other's trajectories to s. It refuses, and leaves s as it was, if
// they are of another point, or if only one of the two comes from splitting.
// Statistics that the first release encoded do not know their point, and pass for any of their shape.
func (s *Stats) Merge(other *Stats) error {
	switch {
	case other.count == 0:
		return nil
	case s.count == 0:
		*s = *newStats(other.point, other.steps, other.width-1, other.hasPaths())
	case s.hasPaths() != other.hasPaths():
		return errors.New("the statistics of splitting do not merge with those of plain trajectories")
	case s.steps != other.steps || s.width != other.width || s.point.contradicts(other.point):
		return errors.New("these statistics come from different models or probabilities")
	}
	for i, m := range other.moments {
		s.moments[i].merge(s.count, m, other.count)
	}
	for k := range other.sketches {
		s.sketches[k].merge(&other.sketches[k])
		s.settled[k] += other.settled[k]
	}
	s.growth.merge(s.count, other.growth, other.count)
	s.extinct = s.extinct || other.extinct
	s.reads += other.reads
	s.count += other.count
	s.point = cmp.Or(s.point, other.point)
	return nil
}
