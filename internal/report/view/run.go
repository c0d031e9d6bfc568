package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// Run is a run's answer, and its tables thinned to what a plot can show.
type Run struct {
	Stored   *store.Run
	Answered *answer.Run
	Design   *design.Summary
	Clock    Clock
	Noise    Noise
	Points   []*Point // by ascending p
	// Featured is the answer's point or, if it has none, the nearest above. Its states and sensors are shown.
	Featured *Point
	States   []store.StateRow
}

type Point struct {
	*answer.Point
	PText  string // Row.P, as it is shown
	Means  means
	Curves []store.CurveRow
}

func Read(stored *store.Run) (*Run, error) {
	answered, err := answer.Read(stored)
	if err != nil {
		return nil, err
	}
	return NewRun(stored, answered), nil
}

func NewRun(stored *store.Run, answered *answer.Run) *Run {
	r := &Run{Stored: stored, Answered: answered, Design: SummaryOf(stored), Noise: noiseOf(stored.Settings)}
	if r.BeyondDesign() {
		r.Design = withoutFindings(*r.Design)
	}
	if r.Design.DT != nil {
		r.Clock = Clock(*r.Design.DT)
	}
	for _, p := range answered.Points {
		r.Points = append(r.Points, &Point{Point: p, PText: show.P(r.Design, p.Row.P)})
	}
	r.Featured = r.Points[len(r.Points)-1]
	if i := slices.IndexFunc(r.Points, r.IsAnswer); i >= 0 {
		r.Featured = r.Points[i]
	} else if i := slices.IndexFunc(r.Points, r.aboveAnswer); i >= 0 {
		r.Featured = r.Points[i]
	}
	return r
}

// SummaryOf returns a run's design. Before designs recorded their time, a plant had a period only if it was sampled.
func SummaryOf(stored *store.Run) *design.Summary {
	summary := stored.Design
	if summary.Time == "" && stored.Settings.DT > 0 {
		summary.Time, summary.DT = plant.Sampled, new(stored.Settings.DT)
	}
	return &summary
}

// IsAnswer reports whether the headline is about a point.
func (r *Run) IsAnswer(p *Point) bool {
	at := r.Answered.Answer.At
	return at != nil && at.Point != nil && *at.Point == p.Plan.Index
}

func (r *Run) aboveAnswer(p *Point) bool {
	at := r.Answered.Answer.At
	return at != nil && p.Row.P > at.P
}

// BySensors returns the points from the fewest sensors up. With a gain for each, that need not be the order of p.
func (r *Run) BySensors() []*Point {
	return slices.SortedStableFunc(slices.Values(r.Points), func(a, b *Point) int { return cmp.Compare(a.Sensors, b.Sensors) })
}

func (r *Run) AnyPoint(is func(*Point) bool) bool { return slices.ContainsFunc(r.Points, is) }

func (r *Run) Each(of func(*Point) float64) []float64 {
	values := make([]float64, len(r.Points))
	for i, p := range r.Points {
		values[i] = of(p)
	}
	return values
}

// OwnGains reports whether each point has its own gain. The run's design then has no threshold that holds for them.
func (r *Run) OwnGains() bool { return len(r.Stored.Gains) > 0 }

// Scaled reports whether the points are multiples of one set of probabilities.
func (r *Run) Scaled() bool { return r.Stored.Settings.Adaptive && !r.OwnGains() }

func (r *Run) HasRequirements() bool { return len(r.Stored.Settings.Require) > 0 }

func (r *Run) HasLimit() bool { return r.Stored.Settings.Limit != nil }

// BeyondDesign reports whether the design's figures are those of another loop: one with no limit and no lasting outages.
func (r *Run) BeyondDesign() bool { return verdict.BeyondAnalysis(r.Stored.Settings) != "" }

// withoutFindings returns a design less all that it found for the ideal loop, so that nothing can present that as the run's.
func withoutFindings(ideal design.Summary) *design.Summary {
	ideal.PStar, ideal.PExact, ideal.Gamma, ideal.AN = nil, nil, nil, nil
	ideal.P, ideal.Cost, ideal.CostRatio, ideal.CostRatioFull, ideal.WithinTwiceLQR = nil, nil, nil, nil, nil
	return &ideal
}

// Notes returns the notices that bear on the loop that was simulated.
func (r *Run) Notes() []notice.Notice {
	return verdict.Bearing(r.Stored.Settings, r.Stored.Notes())
}

// DesignAt returns the design that a point runs, with only the figures that are known for it.
func (r *Run) DesignAt(p *Point) *design.Summary {
	if p.Plan.Index >= len(r.Stored.Gains) {
		return r.Design
	}
	own, gain := *r.Design, r.Stored.Gains[p.Plan.Index]
	own.Probabilities, own.RhoClosed, own.RhoEstimated, own.Converged = gain.Probabilities, gain.RhoClosed, gain.RhoEstimated, &gain.Converged
	own.P, own.PStar, own.Cost, own.CostRatio = &p.Row.P, &p.Row.P, p.Row.CostExact, p.Row.CostRatio
	own.PExact, own.CostRatioFull, own.WithinTwiceLQR, own.MaxCost = nil, nil, nil, 0
	return &own
}

// DesignedAt says where the probabilities that are shown hold.
func (r *Run) DesignedAt() string {
	if r.OwnGains() {
		return "at mean p = " + r.Featured.PText
	}
	return "at scale 1"
}

// ExactThreshold returns the exact threshold, if it is one for this run's points.
func (r *Run) ExactThreshold() (p float64, known bool) {
	if r.OwnGains() || r.Stored.Settings.Adaptive || r.Design.PExact == nil || *r.Design.PExact == 0 {
		return math.NaN(), false
	}
	return *r.Design.PExact, true
}

// HasMeanSquare reports whether the exact analysis gave some point's stability.
func (r *Run) HasMeanSquare() bool {
	return r.AnyPoint(func(p *Point) bool { return p.Row.MSStable != nil })
}

func (r *Run) HasGrowth() bool {
	return r.AnyPoint(func(p *Point) bool { return p.Row.ExactGrowth != nil })
}

func (r *Run) HasRatios() bool {
	return r.AnyPoint(func(p *Point) bool { return p.Row.CostRatio != nil })
}

// Stalled reports whether a stable point under noise is so slow that the run does not halve its start. It then looks level, but has not settled.
func (r *Run) Stalled(p *Point) bool {
	const half = 0.5
	return r.Noise.Present() && p.Standing() != answer.Unstable && math.Pow(OrNaN(p.Row.ExactGrowth), float64(r.Stored.Settings.Steps)) > half
}

// SimulatedCost is NaN where there is none, or no steady cost for it to estimate.
func (p *Point) SimulatedCost() float64 {
	if p.Standing().Diverges() {
		return math.NaN()
	}
	return OrNaN(p.Row.CostMean)
}

// CostDoubted reports whether a point has a simulated cost that cannot be relied on.
func (p *Point) CostDoubted() bool { return Finite(p.SimulatedCost()) && !p.CostTrusted() }

// Location names a point so that it can be found in a table.
func (p *Point) Location() string {
	if p.Row.Scale != nil {
		return fmt.Sprintf("point %d, at scale %s", p.Row.Point, show.Short(*p.Row.Scale))
	}
	return fmt.Sprintf("point %d, at p = %s", p.Row.Point, p.PText)
}

// OrNaN is NaN for a missing figure, which a plot leaves out.
func OrNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}

func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Indices returns 0 to n−1.
func Indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
