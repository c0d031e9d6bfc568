package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// A search lets its objective rise by at most the share sacrifice, and only for a gain that is muchSmaller times
	// smaller. It always makes that trade if it finds a gain that is farSmaller times smaller.
	sacrifice, muchSmaller, farSmaller = 0.01, 10, 100
	// Shrinking ends at a stage that leaves more than the share stalled of the gain's size.
	stalled, mostShrinkings = 0.85, 40
	// holdingShare is the share of the objective that the penalty takes in the last descent.
	// It is too small to move the optimum much, but keeps the gain from growing large again.
	holdingShare = 1e-4
)

// shrinking looks for a much smaller gain that is nearly as good as the one that a search ended at.
//
// A search lets the gain grow without bound along directions that its objective hardly sees,
// such as a mode that is barely excited.
// So each stage descends with a penalty on the gain's size that starts as a fixed share of the objective.
// A part of the gain that buys less than about that share collapses in a few stages, and any other barely moves.
type shrinking[T any] struct {
	// descend lowers the objective times 1 + weight·size², from x. It need be precise only in the last descent.
	descend         func(x T, weight float64, last bool) T
	objective, size func(x T) float64
}

// fits reports whether x is much smaller than best, with an objective that is within limit.
func (s shrinking[T]) fits(x, best T, limit float64) bool {
	return s.size(x) <= s.size(best)/muchSmaller && s.objective(x) <= limit
}

// restartWeight returns the penalty under which to search again from a start of the given size, or 0 for no need to.
// A search that ended at a far larger gain may rely on a state that the noise or the inputs barely reach.
// No small step then leads to a smaller gain that is as good, so shrinking in stages would not find one.
func restartWeight(start, end float64) float64 {
	if start > 0 && end > farSmaller*start {
		return holdingShare / (start * start)
	}
	return 0
}

// within returns a solution that is much smaller than best and whose objective is within limit, if it finds one.
func (s shrinking[T]) within(best T, limit float64) (smaller T, found bool) {
	fits := func(x T) bool { return s.fits(x, best, limit) }
	trail := s.trail(best, limit)
	end := trail[len(trail)-1]
	if len(trail) == 1 || s.size(end) > s.size(best)/muchSmaller {
		return best, false
	}
	if end = s.penalised(end, holdingShare, true); fits(end) {
		return end, true
	}
	// The last stage gives up too much of the objective, so an earlier one is tried. A gain is outdone if another
	// stage is far smaller and nearly as good. Such a gain is still needlessly large, and is taken only if best is too.
	outdone := func(x T) bool {
		return slices.ContainsFunc(trail, func(y T) bool {
			return s.size(y) <= s.size(x)/farSmaller && s.objective(y) <= s.objective(x)*limit/s.objective(best)
		})
	}
	for _, x := range slices.Backward(trail) {
		if !fits(x) || outdone(x) && !outdone(best) {
			continue
		}
		if polished := s.penalised(x, holdingShare, true); fits(polished) && !outdone(polished) {
			return polished, true
		}
		return x, true
	}
	return best, false
}

// trail returns best and the end of each stage of shrinking. The stages may lose twice what limit allows, since the
// last descent, with its smaller penalty, lowers the objective again.
func (s shrinking[T]) trail(best T, limit float64) []T {
	trail, slack := []T{best}, min(1, limit/s.objective(best)-1)
	for x := best; slack > 0 && len(trail) <= mostShrinkings; {
		next := s.penalised(x, slack/2, false)
		if !(s.objective(next) <= limit*(1+slack)) {
			break
		}
		trail = append(trail, next)
		if !(s.size(next) < stalled*s.size(x)) {
			break
		}
		x = next
	}
	return trail
}

// penalised descends from x with a penalty that starts as the given share of the objective.
func (s shrinking[T]) penalised(x T, share float64, last bool) T {
	weight := share / math.Pow(s.size(x), 2)
	if !(weight > 0 && weight < math.Inf(1)) {
		return x
	}
	return s.descend(x, weight, last)
}

// noteShrunk adds a notice of the share of the objective that was lost for a gain so many times smaller. better
// completes "a larger gain would …".
func (pr *problem) noteShrunk(times, lost float64, better string) {
	const leastShown = 1e-6
	if lost > leastShown {
		pr.note(notice.SmallerGain, "a gain %.2g times larger would %s, but only by %.2g%%, so it is passed over",
			times, better, 100*lost)
	}
}
