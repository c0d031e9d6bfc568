package answer

import (
	"slices"

	"github.com/fewstates/fewstates/internal/verdict"
)

// Outcome is how a point fares against a demand.
type Outcome int

// The outcomes, from the most favourable.
const (
	Met      Outcome = iota
	Unproven         // nothing speaks against it, but the evidence is too thin
	Doubtful         // the sample is on the wrong side, by no more than its error
	Failed
)

// lack is what would decide a demand that is unproven or doubtful.
type lack int

const (
	moreTrajectories lack = iota
	moreSteps
	longerOrLargerRun
	someNoise
	moreEffort
)

// Judgement is how a point fares against one demand, and on what evidence.
type Judgement struct {
	Demand
	Outcome Outcome
	Basis   Basis
	lack    lack
	// verdict is the point's, if stability was judged by its trajectories.
	verdict string
}

// String gives a judgement in a few words, for a cell of a table.
func (j Judgement) String() string {
	switch {
	case j.Outcome == Met:
		return "meets all"
	case j.Outcome != Failed:
		return [...]string{
			moreTrajectories: "needs more trajectories", moreSteps: "needs more steps",
			longerOrLargerRun: "cost is unreliable", someNoise: "needs noise", moreEffort: "needs more effort",
		}[j.lack]
	case j.verdict == verdict.SomeRunAway:
		return "runs away"
	case j.verdict == verdict.RarePathsGrow:
		return "rare paths grow"
	case j.Kind == Stability && j.Basis == Simulated:
		return "paths grow"
	case j.Kind == Requirement:
		return "fails " + Tag(j.Requirement)
	}
	return [...]string{Stability: "unstable", Rate: "misses the rate", Cost: "costs too much"}[j.Kind]
}

// judge returns the least favourable judgement of a point, and of those the first.
// If every demand is met, its basis is the weakest of theirs.
func (r *Run) judge(p *Point, demands []Demand, risk Odds) Judgement {
	worst := Judgement{Basis: Exact}
	for _, demand := range demands {
		j := r.judgeOne(p, demand, risk)
		j.Demand = demand
		if j.Outcome > worst.Outcome || worst.Outcome == Met && j.Basis == Simulated {
			worst = j
		}
	}
	return worst
}

func (r *Run) judgeOne(p *Point, demand Demand, risk Odds) Judgement {
	switch demand.Kind {
	case Rate:
		return r.judgeRate(p)
	case Cost:
		return r.judgeCost(p)
	case Requirement:
		return judgeChance(p.Failure(demand.Requirement), risk)
	}
	return r.judgeStability(p, risk)
}

func decided(met bool, basis Basis) Judgement {
	if met {
		return Judgement{Outcome: Met, Basis: basis}
	}
	return Judgement{Outcome: Failed, Basis: basis}
}

func unproven(what lack) Judgement { return Judgement{Outcome: Unproven, Basis: Simulated, lack: what} }

// judgeChance takes a risk as met only if the whole interval lies under it.
func judgeChance(c Chance, risk Odds) Judgement {
	switch {
	case c.High < risk.Probability() || c.Low >= risk.Probability():
		return decided(c.High < risk.Probability(), Simulated)
	case c.Seen >= risk.Probability():
		return Judgement{Outcome: Doubtful, Basis: Simulated, lack: moreTrajectories}
	}
	return unproven(moreTrajectories)
}

// judgeStability asks for evidence of stability only where that is the question.
// Beside a cost or a requirement it is enough that there is none against it, and running away is one more risk.
func (r *Run) judgeStability(p *Point, risk Odds) Judgement {
	standing := p.Standing()
	j := decided(standing == Calm || standing == Undecided, Simulated)
	switch {
	case standing == Stable || standing == Slow || standing == Unstable:
		return decided(standing != Unstable, Exact)
	case p.Row.Verdict == verdict.SomeRunAway && len(r.asked.requirements) > 0:
		j = judgeChance(p.Runaways(), risk)
	case standing == Undecided && r.asked.onlyDecay():
		j = unproven(moreSteps)
	}
	j.verdict = p.Row.Verdict
	return j
}

// judgeRate goes by the mean square where that is known. Under a limit alone it goes by the mean square of
// states that are too small to be clipped, which the design has. Otherwise it goes by typical paths.
func (r *Run) judgeRate(p *Point) Judgement {
	row := p.Row
	switch {
	case row.MeetsRate != nil:
		return decided(*row.MeetsRate, Exact)
	case r.Settings.Persistence == 0 && r.ownGains():
		return decided(true, Exact)
	case r.Settings.Persistence == 0 && r.design.PExact != nil && !r.design.Adaptive:
		return decided(p.Plan.Scale >= *r.design.PExact, Exact)
	case r.Settings.Persistence == 0 && HasThreshold(r.design) && p.Plan.Scale >= r.designedScale():
		return decided(true, Exact)
	case row.LongRunGrowth == nil || row.LongRunGrowthStderr == nil:
		return unproven(moreEffort)
	}
	growth, doubt := *row.LongRunGrowth, verdict.ClearErrors**row.LongRunGrowthStderr
	if growth+doubt < r.asked.rate || growth-doubt >= r.asked.rate {
		return decided(growth < r.asked.rate, Simulated)
	}
	return unproven(moreEffort)
}

// judgeCost goes by the exact cost or, where there is none, by a simulated one that can be trusted.
func (r *Run) judgeCost(p *Point) Judgement {
	// The design finds its p to this share of the cost, and 95% of a normal law is within so many errors.
	const searchTolerance, intervalErrors = 1e-6, 1.96
	row, most := p.Row, r.asked.maxCost
	switch {
	case row.CostRatio != nil:
		return decided(*row.CostRatio <= most*(1+searchTolerance), Exact)
	case p.Standing() == Unstable:
		return decided(false, Exact)
	case !r.noisy():
		return unproven(someNoise)
	case !p.CostTrusted():
		return unproven(longerOrLargerRun)
	}
	ratio, standardError, known := r.SimulatedRatio(p)
	switch {
	case !known:
		return unproven(moreEffort)
	case ratio > most && ratio-intervalErrors*standardError <= most:
		return Judgement{Outcome: Doubtful, Basis: Simulated, lack: moreTrajectories}
	}
	return decided(ratio <= most, Simulated)
}

func (r *Run) noisy() bool { return r.Settings.Noise > 0 || r.Settings.SensorNoise > 0 }

// SimulatedRatio returns a point's simulated cost over LQR's, and the standard error of that.
func (r *Run) SimulatedRatio(p *Point) (ratio, standardError float64, known bool) {
	row, full := p.Row, r.design.CostLQR
	if row.CostMean == nil || row.CostStderr == nil || full == nil {
		return 0, 0, false
	}
	return *row.CostMean / *full, *row.CostStderr / *full, true
}

// rung finds the point with the fewest sensors that meets the demands. One point in a sample may be lucky,
// so it looks no lower than a p at which the trajectories were seen to fail.
func (r *Run) rung(demands []Demand, risk Odds) Rung {
	rung := Rung{Odds: risk, Shortfall: r.judge(r.top(), demands, risk)}
	for _, p := range slices.Backward(r.Points) {
		seenToFail := func(demand Demand) bool {
			j := r.judgeOne(p, demand, risk)
			return j.Outcome >= Doubtful && j.Basis == Simulated
		}
		if slices.ContainsFunc(demands, seenToFail) {
			break
		}
		if r.judge(p, demands, risk).Outcome == Met && (rung.Point == nil || p.Sensors <= rung.Point.Sensors) {
			rung.Point = p
		}
	}
	return rung
}
