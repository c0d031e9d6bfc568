package answer

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/show"
)

// Chance is a probability as a sample shows it, with its 95% interval.
type Chance struct{ Seen, Low, High float64 }

const intervalDigits = 2

// String rounds the interval outward. An event that was never seen has only its upper limit.
func (c Chance) String() string {
	if !(c.Seen > 0) {
		return c.Brief()
	}
	low, high := show.RoundDown(c.Low, intervalDigits), show.RoundUp(c.High, intervalDigits)
	return fmt.Sprintf("%s [%s, %s]", c.Brief(), show.Plain(low), show.Plain(high))
}

// Brief leaves out the interval of an event that was seen.
func (c Chance) Brief() string {
	const digits = intervalDigits + 1
	switch {
	case math.IsNaN(c.Seen):
		return show.Missing
	case c.Seen == 0:
		return "< " + show.Plain(show.RoundUp(c.High, intervalDigits))
	case c.Seen < 1 && show.Round(c.Seen, digits) == 1:
		return show.Plain(show.RoundDown(c.Seen, digits))
	}
	return show.Plain(show.Round(c.Seen, digits))
}

// Odds is a risk of 1 in so many, which is a power of ten.
type Odds int64

const (
	loosestOdds Odds = 10
	// UsualOdds is where a list of risks begins, unless nothing meets it.
	UsualOdds Odds = 100
	decade    Odds = 10
)

// Probability is the risk as a number.
func (o Odds) Probability() float64 { return 1 / float64(o) }

func (o Odds) String() string { return "1 in " + show.Grouped(int64(o)) }

// showableBy reports whether so many trajectories, with no failure, show a risk under o.
func (o Odds) showableBy(trajectories int) bool {
	_, high := requirement.Interval(0, trajectories)
	return high < o.Probability()
}

// trajectoriesNeeded returns a round number of trajectories that can show a risk under o.
func (o Odds) trajectoriesNeeded() int64 {
	// The interval's tail is 1 less this, and n trajectories all pass with probability (1 − risk)ⁿ.
	_, ofOne := requirement.Interval(0, 1)
	return int64(show.RoundUp(math.Ceil(math.Log1p(-ofOne)/math.Log1p(-o.Probability())), intervalDigits))
}

// ShowableOdds lists the risks that so many trajectories can show, from 1 in 10 down. It has at least that one.
func ShowableOdds(trajectories int) []Odds {
	all := []Odds{loosestOdds}
	for risk := loosestOdds * decade; risk.showableBy(trajectories); risk *= decade {
		all = append(all, risk)
	}
	return all
}

// leastRisk returns the least risk at which some point meets the demands, or else the loosest.
func (r *Run) leastRisk(demands []Demand) Odds {
	rungs := r.ladder(demands)
	return rungs[max(0, len(rungs)-2)].Odds
}

// Rung is one step of the ladder of risks: the fewest sensors that meet some demands at that risk.
type Rung struct {
	Odds Odds
	// Point is nil if none is shown to. Shortfall is then the judgement of the point with the highest p.
	Point     *Point
	Shortfall Judgement
}

// AtRisk finds the fewest sensors that meet all that was asked, at another risk than the answer's.
func (r *Run) AtRisk(risk Odds) Rung { return r.rung(r.asked.demands(), risk) }

// Ladder finds the fewest sensors that meet one requirement on its own, at ever smaller risks.
// It ends with the first risk that no point is shown to meet.
func (r *Run) Ladder(requirement int) []Rung { return r.ladder([]Demand{{Requirement, requirement}}) }

func (r *Run) ladder(demands []Demand) (rungs []Rung) {
	risk := UsualOdds
	if r.rung(demands, risk).Point == nil {
		risk = loosestOdds
	}
	for ; ; risk *= decade {
		rungs = append(rungs, r.rung(demands, risk))
		if rungs[len(rungs)-1].Point == nil {
			return rungs
		}
	}
}

// ToDecide says what would settle a risk that is neither shown nor ruled out, in words that follow "takes".
func (r *Run) ToDecide(risk Odds) string {
	top := r.top().Row
	switch {
	case !risk.showableBy(r.Settings.Trajectories):
		return fmt.Sprintf("--trajectories %d or more", risk.trajectoriesNeeded())
	case top.PrecisionMet != nil && *top.PrecisionMet:
		return "a tighter --precision"
	}
	return "more --trajectories"
}
