package answer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// Run is a finished sweep, with its answer.
type Run struct {
	Answer   Answer
	Settings store.Settings
	// Points are in ascending order of p.
	Points []*Point

	design *design.Summary
	traits loop.Traits
	asked  question
}

// Point is what a sweep found at one probability.
type Point struct {
	Plan         store.Point
	Row          store.SummaryRow
	Requirements []store.RequirementRow
	// Sensors is how many it reads a step, on average. Unlike the row's expected_sensors, it is never weighted.
	Sensors float64
	// Full says that every sensor which the gain uses is read at every step.
	Full bool
	// Edge says that the loop is only just mean-square stable.
	Edge bool
	// Judgement is the least favourable one over all that was asked.
	Judgement Judgement
}

// Read loads the tables that a run's answer depends on, and works it out.
func Read(run *store.Run) (*Run, error) {
	if !run.Complete {
		return nil, fmt.Errorf("the run in %q is not complete; repeat its sweep command to finish it", run.Dir)
	}
	var rows []store.SummaryRow
	for row, err := range run.Summary() {
		if err != nil {
			return nil, err
		}
		if int(row.Point) != len(rows) {
			break
		}
		rows = append(rows, row)
	}
	if len(rows) != len(run.Points) {
		return nil, mismatch("summary.parquet", run)
	}
	failures := make([][]store.RequirementRow, len(rows))
	for row, err := range run.Requirements() {
		if err != nil {
			return nil, err
		}
		if row.Point >= 0 && int(row.Point) < len(rows) && row.Trajectories > 0 && row.High95 > 0 {
			failures[row.Point] = append(failures[row.Point], row)
		}
	}
	for _, own := range failures {
		if len(own) != len(run.Settings.Require) {
			return nil, mismatch("requirements.parquet", run)
		}
	}
	return Of(&run.Manifest, rows, failures), nil
}

func mismatch(table string, run *store.Run) error {
	return fmt.Errorf("%s in %q does not match run.json; delete it and repeat the sweep command", table, run.Dir)
}

// Of answers for a run from its tables. rows and failures have an entry for each of the manifest's points.
func Of(m *store.Manifest, rows []store.SummaryRow, failures [][]store.RequirementRow) *Run {
	r := &Run{Settings: m.Settings, design: &m.Design, traits: system.LoopOf(m).Traits(), asked: questionOf(&m.Design)}
	r.asked.requirements = m.Settings.Require
	for i, plan := range m.Points {
		p := &Point{Plan: plan, Row: rows[i], Requirements: failures[i]}
		sensors, ever := system.SensorsRead(r.design, m.Probabilities(plan))
		p.Sensors, p.Full, p.Edge = sensors, sensors == float64(ever), r.atEdge(p)
		r.Points = append(r.Points, p)
	}
	slices.SortFunc(r.Points, func(a, b *Point) int { return cmp.Compare(a.Plan.Scale, b.Plan.Scale) })
	if len(m.Settings.Require) == 0 {
		r.Accept(0)
	} else {
		r.Accept(r.leastRisk(r.asked.demands()))
	}
	return r
}

// AnswerAt returns what the answer would be at another risk.
func (r *Run) AnswerAt(risk Odds) Answer {
	own := r.asked.risk
	if risk == own {
		return r.Answer
	}
	defer r.Accept(own)
	r.Accept(risk)
	return r.Answer
}

// Accept judges the points and answers again, taking a requirement as met where it fails less often than risk.
// Until it is called, that is the least risk that the run shows.
func (r *Run) Accept(risk Odds) {
	r.asked.risk = risk
	for _, p := range r.Points {
		p.Judgement = r.judge(p, r.asked.demands(), risk)
	}
	r.Answer = r.answer()
	r.Answer.aim, r.Answer.Risk = r.asked.aim(), risk
	r.Answer.edgeName = edgeName(r.design)
	r.Answer.doubtTime(r.design)
}

// OnlyStability reports whether nothing else was asked, so that a point's verdict says it all.
func (r *Run) OnlyStability() bool { return len(r.asked.demands()) == 1 }

// beyondDesign reports whether the design's thresholds and costs are for another loop than the one that ran.
func (r *Run) beyondDesign() bool { return !r.traits.AsDesigned() }

// ownGains reports whether each point has a gain of its own.
func (r *Run) ownGains() bool { return r.design.Method == design.Cost }

// top returns the point with the highest p.
func (r *Run) top() *Point { return r.Points[len(r.Points)-1] }

// designedScale returns the scale of a point that has the design's own probabilities.
func (r *Run) designedScale() float64 {
	if r.design.Adaptive && !r.ownGains() {
		return 1
	}
	return designed(r.design).P
}

// atEdge reports whether a point is only just stable. Under a limit that is said of states too small to be clipped.
func (r *Run) atEdge(p *Point) bool {
	// Where no threshold is known, the edge is where so little is left of the fully sensed loop's decay.
	const decayLeft = 0.02
	d, scale := r.design, p.Plan.Scale
	switch growth := p.Row.ExactGrowth; {
	case r.ownGains() || d.Rate < 1:
		return false
	case !r.traits.SensedAsDesigned:
		return growth != nil && *growth < 1 && 1-*growth < decayLeft*(1-math.Pow(verdict.SlowestRadius(*d), 2))
	case d.Adaptive: // Without the theorem's margin, the designed probabilities are the edge.
		return d.Gamma == nil && d.PExact != nil && scale >= 1 && scale <= Clearance
	}
	return atEdge(d, scale)
}

// Place returns a point's amount of sensing.
func (p *Point) Place() Place { return Place{P: p.Row.P, Sensors: p.Sensors, Point: &p.Plan.Index} }

// Failure returns the chance of breaking a requirement.
func (p *Point) Failure(requirement int) Chance {
	row := p.Requirements[requirement]
	return Chance{row.Probability, row.Low95, row.High95}
}

// Runaways returns the chance of running away, which is NaN without a limit.
func (p *Point) Runaways() Chance {
	if p.Row.RunawayShare == nil {
		return Chance{math.NaN(), math.NaN(), math.NaN()}
	}
	share, all := *p.Row.RunawayShare, float64(p.Row.Trajectories)
	low, high := requirement.Interval(int(math.Round(share*all)), int(all))
	return Chance{share, low, high}
}

// CostTrusted reports whether the simulated cost and its error can be believed.
func (p *Point) CostTrusted() bool { return p.Row.CostTrusted != nil && *p.Row.CostTrusted }

// ClearOfEdge returns the least p or scale, from a run's design up, that has a margin of stability.
func ClearOfEdge(m *store.Manifest) float64 {
	d := &m.Design
	switch {
	case len(m.Gains) > 0 && d.MaxCost > 0 && d.PStar != nil:
		return *d.PStar
	case len(m.Gains) > 0: // Each point's own gain is stable there.
		return 0
	case m.Settings.Adaptive && d.Gamma == nil: // No theorem gave the probabilities a margin.
		return Clearance
	case m.Settings.Adaptive:
		return 1
	case d.PExact != nil:
		return max(slices.Max(d.Probabilities), Clearance**d.PExact)
	}
	return slices.Max(d.Probabilities)
}
