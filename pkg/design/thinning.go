package design

import (
	"cmp"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// Leaving sensors out may take as many operations as the search with them all did, and thinningLimit more.
	thinningLimit = 1e11
	// A round ranks the sensors, cuts them into at most so many batches, and tries doing without each.
	thinningBatches = 8
)

// thinning looks for fewer slots within a cost, by leaving sensors out.
// A budget shares its slots equally, so a sensor that matters little takes as many as one that matters most.
type thinning struct {
	problem   *problem
	options   Options
	costModel *costModel
	// lqr is a second start, for when the last gain does not meet the rate without the sensors.
	lqr   *linalg.Matrix
	meter *effort.Meter
}

// slots returns how many slots a gain needs, as a whole number and before rounding.
func (t *thinning) slots(c candidate) (whole, unrounded float64) {
	sensors := float64(slotGridOf(t.problem.law, c.k.UsedColumns()))
	return math.Round(c.p * sensors), c.unrounded * sensors
}

// fewestSlots returns all, the design that leaves no sensor out, unless it finds one that needs fewer slots.
// spent is the operations that all took, and before holds the problem's notices from before it was searched for.
func (t *thinning) fewestSlots(all candidate, spent float64, before []notice.Notice) candidate {
	pr := t.problem
	t.meter = pr.work.Meter("leaving sensors out", thinningLimit+spent/pr.work.Effort)
	best := all
	fewest, _ := t.slots(all)
	for c, ok := all, true; ok && fewest > 1; {
		c, ok = t.thinner(c)
		if !ok {
			break
		}
		whole, unrounded := t.slots(c)
		if whole < fewest {
			best, fewest = c, whole
		}
		ok = unrounded < fewest+1 // From further off, leaving more out seldom comes back.
	}
	if best.k != all.k {
		pr.notices = before
		best = t.finished(best)
		had, kept := slotGridOf(pr.law, all.k.UsedColumns()), slotGridOf(pr.law, best.k.UsedColumns())
		slots, _ := t.slots(all)
		pr.note(notice.SensorsLeftOut, "the gain uses %d of %d sensors, since sharing among them all needs %g slots",
			kept, had, slots)
	}
	if t.meter.Err() != nil && fewest > 1 {
		pr.note(notice.ThinningCut,
			"the limit on operations ended the search for sensors to leave out, so fewer slots may do")
	}
	return best
}

// finished searches once more from a trial's gain, with the notices and the shrinking that a trial does without.
func (t *thinning) finished(trial candidate) candidate {
	pr, o := t.problem, t.options
	aside := *pr
	c, err := aside.costAmong(trial.k, o, t.costModel, pr.costMeter())
	if err == nil && c.p <= trial.p && slices.Equal(c.k.UsedColumns(), trial.k.UsedColumns()) {
		pr.notices = aside.notices
		return c
	}
	pr.noteSearch(*trial.converged, "cost less")
	return trial
}

// thinner leaves out one batch of c's sensors: the least used batch whose loss lowers the slots that are needed, or
// else the one that raises them least.
func (t *thinning) thinner(c candidate) (best candidate, ok bool) {
	sensors := t.problem.law.Sensors(exact.UniformAt(1, c.k.UsedColumns()))
	use := func(states []int) float64 { return linalg.Sum(linalg.Gather(c.uses, states)) }
	slices.SortStableFunc(sensors, func(a, b []int) int { return cmp.Compare(use(a), use(b)) })
	_, now := t.slots(c)
	least := math.Inf(1)
	for batch := range slices.Chunk(sensors, (len(sensors)+thinningBatches-1)/thinningBatches) {
		keep := exact.UniformAt(1, c.k.UsedColumns())
		for _, state := range slices.Concat(batch...) {
			keep[state] = 0
		}
		trial, found := t.among(keep, c.k)
		if !found {
			continue
		}
		if _, unrounded := t.slots(trial); unrounded < least {
			best, least, ok = trial, unrounded, true
		}
		if least < now {
			break
		}
	}
	return best, ok
}

// among searches with only the states that keep marks.
func (t *thinning) among(keep []float64, last *linalg.Matrix) (candidate, bool) {
	for _, k := range []*linalg.Matrix{last, t.lqr} {
		start := k.ScaledColumns(keep)
		if t.meter.Err() != nil || linalg.MaxAbs(start.Data) == 0 {
			continue
		}
		c, err := t.problem.aside().costAmong(start, t.options, t.costModel, t.meter)
		if err == nil && t.meter.Err() == nil && slices.Equal(c.k.UsedColumns(), start.UsedColumns()) {
			return c, true
		}
	}
	return candidate{}, false
}

// uses returns, for each state, what the input that its reading alone commands would cost.
func (s *costSearch) uses(x *operating) []float64 {
	steady := x.stationary()
	if steady == nil {
		return make([]float64, len(x.p))
	}
	kt := x.gain.K.Transposed()
	return linalg.Times(linalg.RowDots(linalg.Mul(kt, steady.own.M), kt), s.truth.Space.Variances(steady.own.X))
}
