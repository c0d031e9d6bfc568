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

// lack is what is missing to decide a demand that is unproven or doubtful, such as more effort.
type lack int

const (
	moreTrajectories lack = iota
	moreSteps
	longerOrLargerRun
	someNoise
	moreEffort
	someMargin
)

// Judgement is how a point fares against one demand, and on what evidence.
type Judgement struct {
	Demand
	Outcome Outcome
	Basis   Basis
	lack    lack
	// paths is the brief form of a failure of stability that the trajectories show.
	paths string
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
			someMargin: "at the edge",
		}[j.lack]
	case j.Kind == Stability && j.Basis == Simulated:
		return j.paths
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

// judgeStability goes by the mean square where that is known, and takes no point at the edge as stable.
func (r *Run) judgeStability(p *Point, risk Odds) Judgement {
	standing := p.Standing()
	switch {
	case standing == Unstable || r.unstableUnclipped(p):
		return decided(false, Exact)
	case p.Edge && !p.Full && standing != Runaway && standing != Diverging:
		return Judgement{Outcome: Unproven, Basis: Exact, lack: someMargin}
	case standing == Stable || standing == Slow:
		return decided(true, Exact)
	}
	j := r.judgePaths(p, risk)
	j.paths = pathsOf(p)
	return j
}

// unstableUnclipped reports whether a point under a limit lies below the edge of the loop that has none.
// That loop is the one that small states see, so no limit makes it stable.
func (r *Run) unstableUnclipped(p *Point) bool {
	d := r.design
	if !r.traits.Saturates || !r.traits.SensedAsDesigned || r.ownGains() || d.PExact == nil || d.Rate < 1 {
		return false
	}
	if d.Adaptive {
		return d.Gamma == nil && p.Plan.Scale < 1
	}
	return p.Plan.Scale < *d.PExact
}

// judgePaths asks for evidence of stability only where that is the question. Beside a cost or a requirement it is
// enough that there is none against it. Beside a requirement, running away is one more risk.
func (r *Run) judgePaths(p *Point, risk Odds) Judgement {
	switch p.Standing() {
	case Calm:
		return decided(true, Simulated)
	case Runaway:
		if len(r.asked.requirements) > 0 && p.Row.RunawayShare != nil {
			return judgeChance(p.Runaways(), risk)
		}
	case Undecided:
		if r.asked.onlyDecay() || p.Row.Verdict == verdict.RoseWithinHorizon {
			return unproven(moreSteps)
		}
		return decided(true, Simulated)
	}
	return decided(false, Simulated)
}

// pathsOf says in brief how a point's trajectories would fail to be stable.
func pathsOf(p *Point) string {
	switch {
	case p.Standing() != Runaway:
		return "paths grow"
	case p.Runaways().Seen > 0:
		return "runs away"
	}
	return "rare paths grow"
}

// judgeRate goes by the mean square where that is known. Under a limit alone it goes by the mean square of
// states that are too small to be clipped, which the design has. Otherwise it goes by typical paths.
func (r *Run) judgeRate(p *Point) Judgement {
	row, byDesign := p.Row, verdict.DesignMeetsRate(r.design, p.Plan.Scale)
	switch {
	case row.MeetsRate != nil:
		return decided(*row.MeetsRate, Exact)
	case r.traits.SensedAsDesigned && byDesign != nil:
		return decided(*byDesign, Exact)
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
	// The design finds its p to this share of the cost.
	const searchTolerance = 1e-6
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
	case ratio > most && ratio-verdict.IntervalErrors*standardError <= most:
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
