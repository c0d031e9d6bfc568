package answer

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
)

// sameSensing is the relative difference within which two amounts of sensing differ only by rounding.
const sameSensing = 1e-9

func (r *Run) answer() Answer {
	rung := r.AtRisk(r.asked.risk)
	switch {
	case needsNoSensors(r.design, r.asked):
		return noSensors(r.design, r.fair())
	case r.designAnswers(rung.Point):
		return r.fromDesign()
	case rung.Point == nil:
		return r.shortfall(rung.Shortfall)
	}
	return r.fromPoint(rung.Point)
}

// designAnswers reports whether the design has settled the question, more finely than the points can.
// best is the point that would be the answer otherwise, or nil.
func (r *Run) designAnswers(best *Point) bool {
	switch {
	case r.beyondDesign() || len(r.asked.requirements) > 0 || !HasThreshold(r.design):
		return false
	case r.asked.maxCost > 0: // A point's own gain may leave out more sensors than the design's.
		return best == nil || best.Sensors >= designed(r.design).Sensors*(1-sameSensing)
	}
	return !r.ownGains()
}

func (r *Run) fromDesign() Answer {
	a := fewestOf(r.design, r.fair())
	for _, p := range r.Points {
		if math.Abs(p.Plan.Scale/r.designedScale()-1) <= sameSensing {
			a.At.Point = &p.Plan.Index
		}
	}
	return a
}

// fair returns the least sensing of a fair cost, from the design if that holds for the run, and else from its points.
func (r *Run) fair() *Place {
	if fair := fairOf(r.design); fair != nil && !r.beyondDesign() && !r.ownGains() {
		return fair
	}
	fairly := *r
	fairly.asked = question{rate: r.asked.rate, maxCost: FairCost}
	if p := fairly.AtRisk(r.asked.risk).Point; p != nil {
		return new(p.Place())
	}
	return nil
}

func (r *Run) fromPoint(p *Point) Answer {
	d := r.design
	a := Answer{At: new(p.Place()), Edge: p.Edge, Fair: r.fair(), Basis: p.Judgement.Basis}
	switch {
	case a.Basis == Exact:
		a.Headline = sentence("%s %s.", r.reading(*a.At), r.asked.does())
	case r.OnlyStability():
		a.Headline = fmt.Sprintf("In simulation, %s %s.", r.reading(*a.At), r.pathsFate(p))
	default:
		a.Headline = fmt.Sprintf("In simulation, %s %s.", r.reading(*a.At), r.asked.does())
	}
	if p.Edge {
		a.Headline += edgeWarning
	}
	if r.costInDoubt(p) {
		a.Headline += " The cost is under that bound by less than two standard errors."
	}
	if verdict.MoreMayRunAway(*d, p.Row) {
		a.Headline += " Some paths end with an input still clipped, and may run away later."
	}
	a.add("%s", r.evidence(p))
	r.addCaveats(&a, p)
	r.addCost(&a, p)
	r.addOtherRisks(&a)
	return a
}

// costInDoubt reports whether a point met the cost by a simulated mean whose interval crosses the bound.
func (r *Run) costInDoubt(p *Point) bool {
	ratio, standardError, simulated := r.SimulatedRatio(p)
	judged := r.asked.maxCost > 0 && p.Row.CostRatio == nil && simulated
	return judged && ratio+verdict.IntervalErrors*standardError > r.asked.maxCost
}

// pathsFate describes what the trajectories show of stability. It claims the long run only on evidence of that.
func (r *Run) pathsFate(p *Point) string {
	fate := "makes typical paths converge"
	switch {
	case r.noisy() && p.CalmForGood():
		fate = "keeps typical paths level"
	case r.noisy():
		fate = fmt.Sprintf("kept typical paths level for %d steps", r.Settings.Steps)
	case !p.CalmForGood():
		fate = fmt.Sprintf("made typical paths fall within %d steps", r.Settings.Steps)
	}
	if r.traits.Saturates {
		fate += ", and none ran away"
	}
	return fate
}

// reading describes an amount of sensing as the subject of a sentence. It names a schedule that the design did not
// assume.
func (r *Run) reading(at Place) string {
	if name := r.Settings.Sensing; name != "" && !r.traits.SensedAsDesigned {
		return name + " sensing of " + amount(r.design, at)
	}
	return reading(r.design, at)
}

// evidence says what a point's judgement rests on, and what is known of the next point down.
func (r *Run) evidence(p *Point) string {
	text := fmt.Sprintf("That is point %d, by the exact analysis", p.Plan.Index)
	if p.Judgement.Basis == Simulated {
		text = fmt.Sprintf("That is point %d, by %s of %d steps from %s",
			p.Plan.Index, show.Trajectories(p.Row.Trajectories), r.Settings.Steps, r.start())
	}
	if p == r.Points[0] && !(r.traits.FillsSlots && p.Sensors == 1) {
		return text + ". Fewer sensors were not tried."
	}
	return text + "."
}

func (r *Run) start() string {
	switch r.Settings.X0 {
	case system.CommonStart:
		return fmt.Sprintf("one Gaussian start of deviation %v", r.Settings.X0Std)
	case system.RandomStart:
		return fmt.Sprintf("Gaussian starts of deviation %v", r.Settings.X0Std)
	case system.ZeroStart:
		return "x = 0"
	}
	return "the given start"
}

// addCaveats says what is not known at a point that has no exact analysis.
func (r *Run) addCaveats(a *Answer, p *Point) {
	if p.Row.MSStable != nil {
		return
	}
	switch {
	case p.Runaways().Seen > 0:
		a.add("Paths run away there with probability %v.", p.Runaways())
	case p.Standing() == Runaway:
		a.add("Splitting finds rare paths that grow there.")
	case p.CalmForGood():
		a.add("The mean square is not known, so rare paths may do worse.")
	default:
		a.add("The long run is not known.")
	}
	switch {
	case r.asked.rate == 1:
	case r.judgeRate(p).Basis == Simulated:
		a.add("The rate is that of typical paths.")
	case r.traits.Saturates:
		a.add("The rate holds while no input is clipped.")
	}
	if slices.ContainsFunc(r.Points, r.unstableUnclipped) && r.OnlyStability() && !r.design.Adaptive {
		a.add("With no limit, the edge of stability is %s.", briefly(r.design, uniformly(r.design, *r.design.PExact)))
	}
}

// addCost gives the cost at the answer and, if none was asked for, the way to a fair one.
func (r *Run) addCost(a *Answer, p *Point) {
	ratio, standardError, simulated := r.SimulatedRatio(p)
	switch {
	case p.Row.CostRatio != nil:
		a.add("The cost there is %s LQR's.", show.Times(*p.Row.CostRatio))
	case simulated && p.CostTrusted():
		a.add("The simulated cost there is %s times LQR's.", show.WithError(ratio, standardError))
	case simulated:
		a.add("The simulated cost there cannot be relied on.")
	}
	if r.asked.maxCost == 0 {
		a.addFair(r.design)
	}
}

// addOtherRisks gives the sensors for each greater risk that takes fewer, and says how to show a smaller one.
func (r *Run) addOtherRisks(a *Answer) {
	if len(r.asked.requirements) == 0 {
		return
	}
	rungs := r.ladder(r.asked.demands())
	var others []string
	for i, rung := range rungs[:len(rungs)-1] {
		if rung.Odds < r.asked.risk && rungs[i+1].Point != rung.Point {
			others = append(others, fmt.Sprintf("under %v takes %s", rung.Odds, briefly(r.design, rung.Point.Place())))
		}
	}
	if len(others) > 0 {
		a.add("A risk %s.", show.List(others))
	}
	if last := rungs[len(rungs)-1]; last.Shortfall.Outcome != Failed && last.Odds > r.asked.risk {
		a.add("To show %v takes %s.", last.Odds, r.ToDecide(last.Odds))
	}
}
