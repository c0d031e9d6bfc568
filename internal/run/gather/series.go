package gather

import (
	"github.com/fewstates/fewstates/internal/journal"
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

// Series is the work of one estimator at one point: its trajectories, or its replicates.
type Series struct {
	Point     store.Point
	Estimator mc.Estimator
	// Total is the most that it runs, and Goal may end it sooner.
	Total int
	Goal  Goal

	// These serve a Gatherer, and are set only while the series is open.
	ledger *journal.Ledger
	issued int           // the first index not yet sent out
	ahead  int           // where sending stops, until more results show that more is needed
	early  map[int]*sent // the results that wait for an earlier batch, by their first index
}

// Plain returns the series of a point's trajectories.
func Plain(s store.Settings, point store.Point) *Series {
	return &Series{Point: point, Estimator: mc.Plain, Total: s.Trajectories, Goal: GoalOf(s)}
}

// Splitting returns the series of a point's splitting, which has about as many particles as the point has trajectories.
func Splitting(s store.Settings, point store.Point) *Series {
	total, goal := max(leastReplicates, (s.Trajectories+mc.SplitParticles-1)/mc.SplitParticles), GoalOf(s)
	if !s.Splitting && (s.Precision == 0 || !goal.OfMeanSquare()) {
		total = min(total, mostUnasked)
	}
	goal.watched, goal.least = meanSquare, leastReplicates
	return &Series{Point: point, Estimator: mc.Splitting, Total: total, Goal: goal}
}

// Asked returns the series that a run needs whatever its results.
func Asked(m *store.Manifest) (all []*Series) {
	for _, point := range m.Points {
		all = append(all, Plain(m.Settings, point))
		if m.Settings.Splitting {
			all = append(all, Splitting(m.Settings, point))
		}
	}
	return all
}

// SplitsUnasked reports whether a run also splits at the points whose sample mean cannot be trusted.
func SplitsUnasked(s store.Settings) bool { return s.AutoSplitting && s.Trajectories >= leastToJudge }

// LeastTrajectories returns the lowest setting of trajectories that asks for all that a run has stored, its splitting
// included.
func LeastTrajectories(run *store.Run) (least int, err error) {
	view := journal.View(run.Dir)
	for _, point := range run.Points {
		plain, err := Plain(run.Settings, point).Ledger(view)
		if err != nil {
			return 0, err
		}
		split, err := Splitting(run.Settings, point).Ledger(view)
		if err != nil {
			return 0, err
		}
		least = max(least, plain.Count(), trajectoriesFor(split.Count()))
	}
	return least, nil
}

// trajectoriesFor returns the lowest setting of trajectories at which Splitting runs so many replicates.
func trajectoriesFor(replicates int) int {
	if replicates <= leastReplicates {
		return 0
	}
	return (replicates-1)*mc.SplitParticles + 1
}

// Ledger reads the series' ledger from a journal.
func (s *Series) Ledger(j *journal.Journal) (*journal.Ledger, error) {
	return j.Ledger(journal.Point(s.Point), s.Estimator)
}

// Done reports whether a ledger holds all that the series needs.
func (s *Series) Done(ledger *journal.Ledger) bool {
	return ledger.Count() >= s.Total || s.Goal.Met(ledger.Whole())
}

// rollouts returns how many paths so many of the series' trajectories or replicates run.
func (s *Series) rollouts(count int) int { return count * journal.Rollouts(s.Estimator) }

// nextBatch returns the first batch that has not been sent out.
func (s *Series) nextBatch() mc.Batch {
	count := min(s.ledger.BatchAt(s.issued), s.Total-s.issued)
	return mc.Batch{Scale: s.Point.Scale, First: s.issued, Count: count, Estimator: s.Estimator}
}

// lookAhead decides, from what the ledger holds, how far batches may be sent out.
func (s *Series) lookAhead() {
	const leastBatches = 2
	next := s.ledger.Next()
	least := float64(next + leastBatches*s.ledger.BatchAt(next))
	s.ahead = int(min(float64(s.Total), max(s.Goal.expected(s.ledger.Whole()), least)))
}
