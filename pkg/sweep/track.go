package sweep

import (
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	// leastReplicates gives splitting a standard error worth having.
	leastReplicates = 16
	// mostUnasked bounds the replicates that nobody asked for, so that a long run for another purpose is not doubled.
	mostUnasked = 256
	// leastToJudge is the fewest trajectories that can show which points need splitting. With fewer, all would seem to.
	leastToJudge = 100
)

// track is one ledger's worth of work: a point's trajectories, or its splitting replicates.
type track struct {
	point store.Point
	split bool
	// total is the most that it runs, and goal may end it sooner.
	total int
	goal  goal

	issued  int           // the first index not yet sent out
	horizon int           // where sending stops, until more results show that more is needed
	ledger  *store.Ledger // open only while the track is in progress
	early   map[int]*flight
}

// tracksOf returns those that a run needs whatever its results.
func tracksOf(m *store.Manifest) (tracks []*track) {
	for _, point := range m.Points {
		tracks = append(tracks, plainTrack(m.Settings, point))
		if m.Settings.Splitting {
			tracks = append(tracks, splitTrack(m.Settings, point))
		}
	}
	return tracks
}

func plainTrack(s store.Settings, point store.Point) *track {
	return &track{point: point, total: s.Trajectories, goal: goalOf(s)}
}

func splitTrack(s store.Settings, point store.Point) *track {
	t := &track{point: point, split: true, total: max(leastReplicates, (s.Trajectories+mc.SplitParticles-1)/mc.SplitParticles), goal: goalOf(s)}
	if !s.Splitting && (s.Precision == 0 || t.goal.watched != meanSquare) {
		t.total = min(t.total, mostUnasked)
	}
	t.goal.watched, t.goal.least = meanSquare, leastReplicates
	return t
}

// trajectoriesFor returns the fewest for which splitTrack runs so many replicates.
func trajectoriesFor(replicates int) int {
	if replicates <= leastReplicates {
		return 0
	}
	return (replicates-1)*mc.SplitParticles + 1
}

// splitsUnasked reports whether the run splits at the points whose sample mean cannot be trusted.
func splitsUnasked(s store.Settings) bool { return s.AutoSplitting && s.Trajectories >= leastToJudge }

// done reports whether a ledger holds all that the track needs.
func (t *track) done(ledger *store.Ledger) bool {
	return ledger.Count() >= t.total || t.goal.met(ledger.Whole())
}

// trajectories converts a count of the track's units.
func (t *track) trajectories(count int) int {
	if t.split {
		return count * mc.SplitParticles
	}
	return count
}

// nextBatch returns the first that has not been sent out.
func (t *track) nextBatch() mc.Batch {
	return mc.Batch{Scale: t.point.Scale, First: t.issued, Count: min(t.ledger.BatchAt(t.issued), t.total-t.issued), Split: t.split}
}

// lookAhead sets the horizon from what the ledger holds.
func (t *track) lookAhead() {
	const leastBatches = 2
	next := t.ledger.Next()
	t.horizon = int(min(float64(t.total), max(t.goal.expected(t.ledger.Whole()), float64(next+leastBatches*t.ledger.BatchAt(next)))))
}
