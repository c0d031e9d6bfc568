package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/pkg/store"
)

// chance is a probability as a sample shows it, with its 95% interval.
type chance struct{ seen, low, high float64 }

func failureOf(row store.RequirementRow) chance {
	return chance{row.Probability, row.Low95, row.High95}
}

// runaways is NaN without a limit.
func (p *point) runaways() chance {
	if p.row.RunawayShare == nil {
		return chance{math.NaN(), math.NaN(), math.NaN()}
	}
	share, all := *p.row.RunawayShare, float64(p.row.Trajectories)
	low, high := requirement.Interval(int(math.Round(share*all)), int(all))
	return chance{share, low, high}
}

// String rounds the interval outward.
func (c chance) String() string {
	const digits = 2
	switch {
	case math.IsNaN(c.seen):
		return missing
	case c.seen == 0:
		return "< " + plain(roundUp(c.high, digits))
	}
	seen := round(c.seen, digits+1)
	if seen == 1 && c.seen < 1 {
		seen = roundDown(c.seen, digits+1)
	}
	return fmt.Sprintf("%s [%s, %s]", plain(seen), plain(roundDown(c.low, digits)), plain(roundUp(c.high, digits)))
}

// odds is a risk of 1 in so many, which is a power of ten.
type odds int64

const (
	loosestOdds odds = 10
	usualOdds   odds = 100
	decade      odds = 10
)

func (o odds) risk() float64 { return 1 / float64(o) }

func (o odds) String() string { return "1 in " + grouped(int64(o)) }

// showableBy reports whether so many trajectories, with no failure, show a risk under o.
func (o odds) showableBy(trajectories int) bool {
	_, high := requirement.Interval(0, trajectories)
	return high < o.risk()
}

// trajectoriesNeeded returns a round number that can show it.
func (o odds) trajectoriesNeeded() int64 {
	_, ofOne := requirement.Interval(0, 1) // The interval's tail is 1 less this, and n trajectories pass with probability (1 − risk)ⁿ.
	return int64(roundUp(math.Ceil(math.Log1p(-ofOne)/math.Log1p(-o.risk())), 2))
}

// bySensors returns the points from the fewest sensors up. With a gain for each, that need not be the order of p.
func (d *data) bySensors() []*point {
	return slices.SortedStableFunc(slices.Values(d.points), func(a, b *point) int { return cmp.Compare(a.sensors, b.sensors) })
}

// failing picks what is at risk at a point.
type failing func(*point) chance

func ofRequirement(i int) failing {
	return func(p *point) chance { return failureOf(p.requirements[i]) }
}

// ofEachRequirement is under a risk if every requirement is.
func ofEachRequirement(p *point) (worst chance) {
	for _, row := range p.requirements {
		worst = chance{max(worst.seen, row.Probability), max(worst.low, row.Low95), max(worst.high, row.High95)}
	}
	return worst
}

// fewest returns the point with the fewest sensors whose whole interval is under the risk, or nil.
// Failure need not fall as sensors are added, so it looks no lower than a point that was seen to fail that often.
func (d *data) fewest(of failing, o odds) (best *point) {
	for _, p := range slices.Backward(d.bySensors()) {
		switch c := of(p); {
		case c.seen >= o.risk():
			return best
		case c.high < o.risk():
			best = p
		}
	}
	return best
}

// rung is a risk, and the point that meets it. The last of a ladder has none.
type rung struct {
	odds  odds
	point *point
}

// ladder goes down by decades, to the first risk that no point is shown to meet.
func (d *data) ladder(of failing) (rungs []rung) {
	o := usualOdds
	if d.fewest(of, o) == nil {
		o = loosestOdds
	}
	for ; ; o *= decade {
		rungs = append(rungs, rung{o, d.fewest(of, o)})
		if rungs[len(rungs)-1].point == nil {
			return rungs
		}
	}
}
