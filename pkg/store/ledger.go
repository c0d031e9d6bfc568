package store

import (
	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/mc"
)

// ErrDamaged means that a ledger's checkpoint and its trajectory files do not agree.
//
// Deprecated: only a Ledger returns it.
var ErrDamaged = journal.ErrDamaged

// Ledger is the record of one point's trajectories, or of its splitting replicates. Add takes the batch that starts at
// Next, whose size is BatchAt(Next()), and Commit makes it durable. Its other methods are Count, Whole, Stats,
// Discard and Reset.
//
// Deprecated: it is a part of the engine. Run a sweep with package sweep, and follow it with sweep.StatusOf.
type Ledger struct{ *ledger }

type ledger = journal.Ledger

// Ledger reads a ledger, which is empty if it was never committed.
// After ErrDamaged it is empty too, and Reset will make it so on disk.
func (w *Writer) Ledger(point Point, split bool) (*Ledger, error) {
	if w.ledgers == nil {
		w.ledgers = journal.Open(w.Dir, w.Format(), table.Fields[TrajectoryRow]())
	}
	if plan := w.unprepared; plan != nil {
		if err := w.ledgers.Prepare(*plan); err != nil {
			return nil, err
		}
		w.unprepared = nil
	}
	return ledgerOf(w.ledgers, point, split)
}

// Journal returns a function that reads a ledger as Writer.Ledger does, to look at. It takes no lock and changes
// nothing, so it may be used while a sweep runs. A damaged ledger reads as empty, which is how a sweep takes it.
// The ledger's Add and Reset return an error.
//
// Deprecated: sweep.StatusOf tells how far a run has got.
func (r *Run) Journal() func(point Point, split bool) (*Ledger, error) {
	view := journal.View(r.Dir)
	return func(point Point, split bool) (*Ledger, error) { return ledgerOf(view, point, split) }
}

func ledgerOf(j *journal.Journal, point Point, split bool) (*Ledger, error) {
	estimator := mc.Plain
	if split {
		estimator = mc.Splitting
	}
	l, err := j.Ledger(journal.Point(point), estimator)
	if l == nil {
		return nil, err
	}
	return &Ledger{l}, err
}
