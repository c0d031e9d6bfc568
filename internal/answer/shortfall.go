package answer

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
)

// shortfall answers for a run in which no point meets all that was asked. j is the judgement of the highest p.
func (r *Run) shortfall(j Judgement) Answer {
	a := Answer{Shortfall: j, Basis: j.Basis, Fair: r.fair(), Cure: r.cure(j)}
	top, missed := r.top(), r.asked.goalOf(j.Demand)
	if j.Kind == Stability && j.Basis == Simulated {
		missed.object = "the loop stable"
	}
	where := "even with every sensor read"
	if !top.Full || leftOut(r.design) {
		where = fmt.Sprintf("with %s, the most tried", amount(r.design, top.Place()))
	}
	verb := missed.verb + "s"
	if j.Outcome != Failed {
		verb = "is shown to " + missed.verb
	}
	a.Headline = fmt.Sprintf("No point %s %s: %s, %s.", verb, missed.object, where, r.finding(top, j))
	r.addWithout(&a, j.Demand)
	return a
}

// finding says what a point showed against a demand.
func (r *Run) finding(p *Point, j Judgement) string {
	switch j.Kind {
	case Requirement:
		return fmt.Sprintf("it fails with probability %v", p.Failure(j.Requirement))
	case Cost:
		return r.costFinding(p)
	case Rate:
		if p.Row.ExactGrowth != nil {
			return fmt.Sprintf("the mean square changes by a factor of %s a step", show.Growth(p.Row.ExactGrowth))
		}
		if j.Outcome == Failed {
			return "the loop is too slow"
		}
		return "the loop is not shown to be that fast"
	}
	switch {
	case j.Outcome != Failed && j.lack == someMargin:
		return "the loop is at the edge of stability"
	case j.Basis == Exact:
		return "the mean square diverges"
	case p.Runaways().Seen > 0:
		return fmt.Sprintf("paths run away with probability %v", p.Runaways())
	case j.Outcome == Failed:
		return j.paths
	}
	return fmt.Sprintf("%d steps do not decide it", r.Settings.Steps)
}

func (r *Run) costFinding(p *Point) string {
	ratio, standardError, simulated := r.SimulatedRatio(p)
	switch {
	case p.Row.CostRatio != nil:
		return fmt.Sprintf("it is %s times LQR's", show.Ratio(*p.Row.CostRatio))
	case !simulated:
		return "there is no exact cost, and no simulated one"
	case !p.CostTrusted():
		return "the simulated cost cannot be relied on"
	}
	return fmt.Sprintf("the simulated cost is %s times LQR's", show.WithError(ratio, standardError))
}

// cure says what to change, beginning with the likeliest cause.
func (r *Run) cure(j Judgement) string {
	d, top := r.design, r.top()
	// A poor gain is also a slow one, so a run that is too short for it is the gain's fault.
	evidenceIsThin := j.Outcome != Failed && j.lack != moreSteps
	switch {
	case j.Basis == Exact && !top.Full:
		return r.cureOfPoints(j)
	case evidenceIsThin:
		return r.cureOfLack(j)
	case isCostly(d) && j.Basis == Simulated:
		return r.cureOfGain()
	case j.Outcome != Failed:
		return r.cureOfLack(j)
	case !top.Full:
		return r.cureOfPoints(j)
	case leftOut(d):
		return "The gain leaves sensors out to save slots: pass --method cost in place of --max-cost, to try them all."
	case top.Row.ClippedShare != nil && *top.Row.ClippedShare > 0:
		return fmt.Sprintf("An input is clipped at %s%% of the steps: raise --limit, raise --R, or %s.",
			show.Plain(show.Round(100**top.Row.ClippedShare, intervalDigits)), r.gentlerStart())
	case j.Kind == Cost:
		return "Raise --max-cost."
	case seeksEdge(d):
		return fmt.Sprintf("%s If that does not help, %s.", r.cureOfGain(), r.gentlerStart())
	}
	return fmt.Sprintf("More sensors cannot help: tune the gain with --Q and --R, or %s.", r.gentlerStart())
}

// cureOfPoints says which points to add to a run that stops short of full sensing.
func (r *Run) cureOfPoints(j Judgement) string {
	d := r.design
	byThreshold := j.Basis == Exact && (j.Kind == Stability || j.Kind == Rate) && r.traits.SensedAsDesigned
	switch {
	case r.ownGains():
	case d.Adaptive:
		return "Add a higher --scale."
	case byThreshold && d.PExact != nil:
		return fmt.Sprintf("Add a higher --p: the %s is %s.", edgeName(d), briefly(d, uniformly(d, *d.PExact)))
	}
	return "Add a higher --p."
}

// leftOut reports whether a design dropped sensors that a better gain would use.
func leftOut(d *design.Summary) bool { return slices.Contains(d.NoticeCodes, notice.SensorsLeftOut) }

// seeksEdge reports whether a gain was designed only to be stable on few sensors, with no regard for its cost.
func seeksEdge(d *design.Summary) bool {
	return slices.Contains([]design.Method{design.Optimal, design.LMI, design.Projection}, d.Method)
}

func (r *Run) cureOfGain() string {
	d := r.design
	blame := fmt.Sprintf("The %s gain seeks only stability", d.Method)
	if isCostly(d) {
		blame = fmt.Sprintf("The %s gain is to blame: it costs %s times LQR's", d.Method, show.Ratio(*d.CostRatioFull))
	}
	switch d.Method {
	case design.Given:
		return blame + ". Pass --method lqr in place of --gain."
	case design.LQR:
		return blame + ". Ask for a slower --rate."
	}
	return blame + ". Pass --method lqr, or --method cost."
}

// gentlerStart suggests a smaller start, since a new user may not know that the default is a wide random draw.
func (r *Run) gentlerStart() string {
	switch r.Settings.X0 {
	case system.CommonStart, system.RandomStart:
		return fmt.Sprintf("start nearer than --x0-std %v", r.Settings.X0Std)
	case system.ZeroStart:
		return "check the size of the noise"
	}
	return "start nearer"
}

func (r *Run) cureOfLack(j Judgement) string {
	steps := "more --steps"
	if needed := verdict.StepsToForget(*r.design); needed > r.Settings.Steps {
		steps = fmt.Sprintf("--steps %d or more", needed)
	}
	switch j.lack {
	case moreSteps:
		return "That takes " + steps + "."
	case longerOrLargerRun:
		return "That takes " + steps + ", or else more --trajectories."
	case someNoise:
		return "Pass --noise, so that the cost is simulated."
	case moreEffort:
		return "Raise --effort."
	}
	if j.Kind == Cost {
		return "That takes more --trajectories."
	}
	return "That takes " + r.ToDecide(r.asked.risk) + "."
}

// addWithout says how many sensors the other demands take without the failing one, so that it does not hide them.
func (r *Run) addWithout(a *Answer, failing Demand) {
	rest := slices.DeleteFunc(r.asked.demands(), func(d Demand) bool { return d == failing })
	if failing.Kind == Stability || len(rest) == 1 {
		return
	}
	risk, atRisk := r.asked.risk, ""
	if rest[len(rest)-1].Kind == Requirement {
		risk = r.leastRisk(rest)
		atRisk = fmt.Sprintf(", for a risk under %v", risk)
	}
	if rung := r.rung(rest, risk); rung.Point != nil {
		a.add("All else that was asked takes %s%s.", amount(r.design, rung.Point.Place()), atRisk)
	}
}
