package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// Run is a finished run with its answer, loaded for showing.
type Run struct {
	Stored   *store.Run
	Settings store.Settings
	Loop     loop.Loop
	Answered *answer.Run
	Design   *design.Summary // has only the figures that hold for the loop that was simulated
	Clock    Clock
	Noise    Noise
	Points   []*Point // by ascending p
	// Featured is the point to show where only one can be: the answer's, or else the next above, or else the highest.
	Featured *Point
	States   []store.StateRow // the tracked states at the featured point, from ReadWithCurves
}

// Point is what a run found at one sampling probability. Only ReadWithCurves fills in the fields after PText.
type Point struct {
	*answer.Point
	PText  string           // Row.P, as it is shown
	Curves []store.CurveRow // thinned for a plot, and nil unless the point is among the run's Curved
	// HasExactMean says that the exact curve is known at the step where the sample mean becomes unreliable.
	HasExactMean bool
	// Split says that splitting ran here, and RoughSplit that its estimate at some step cannot be relied on.
	Split, RoughSplit bool
	splitError        float64 // the largest relative standard error of those estimates
}

// Read loads a run's summary and its answer, which is enough for the terminal, a study or a comparison.
func Read(stored *store.Run) (*Run, error) {
	answered, err := answer.Read(stored)
	if err != nil {
		return nil, err
	}
	return NewRun(stored, answered), nil
}

// NewRun prepares a run whose answer is already worked out.
func NewRun(stored *store.Run, answered *answer.Run) *Run {
	s := stored.Settings
	r := &Run{Stored: stored, Settings: s, Answered: answered, Design: summaryOf(stored), Clock: ClockOf(stored)}
	r.Loop = system.LoopOf(&stored.Manifest)
	r.Noise = Noise{Process: s.Noise, Sensor: s.SensorNoise, Shaped: s.NoiseSHA256 != "", Observed: s.Observer}
	if r.BeyondDesign() {
		r.Design = withoutFindings(*r.Design)
	}
	for _, p := range answered.Points {
		r.Points = append(r.Points, &Point{Point: p, PText: show.P(r.Design, p.Row.P)})
	}
	at := answered.Answer.At
	r.Featured = r.Points[len(r.Points)-1]
	if i := slices.IndexFunc(r.Points, r.IsAnswer); i >= 0 {
		r.Featured = r.Points[i]
	} else if i := slices.IndexFunc(r.Points, func(p *Point) bool { return at != nil && p.Row.P > at.P }); i >= 0 {
		r.Featured = r.Points[i]
	}
	return r
}

// summaryOf returns a run's design. An older run records a period only in its settings, if its plant was sampled.
func summaryOf(stored *store.Run) *design.Summary {
	summary := stored.Design
	if summary.Time == "" && stored.Settings.DT > 0 {
		summary.Time, summary.DT = plant.Sampled, new(stored.Settings.DT)
	}
	return &summary
}

// IsAnswer reports whether a point is the one that the run's answer names.
func (r *Run) IsAnswer(p *Point) bool {
	at := r.Answered.Answer.At
	return at != nil && at.Point != nil && *at.Point == p.Plan.Index
}

// BySensors returns the points from the fewest sensors up. If each has its own gain, a higher p may read fewer.
func (r *Run) BySensors() []*Point {
	fewer := func(a, b *Point) int { return cmp.Compare(a.Sensors, b.Sensors) }
	return slices.SortedStableFunc(slices.Values(r.Points), fewer)
}

// AnyPoint reports whether some point passes a test.
func (r *Run) AnyPoint(is func(*Point) bool) bool { return slices.ContainsFunc(r.Points, is) }

// Each returns one figure for each point, by ascending p.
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
func (r *Run) Scaled() bool { return r.Settings.Adaptive && !r.OwnGains() }

// HasRequirements reports whether the run was given a requirement.
func (r *Run) HasRequirements() bool { return len(r.Settings.Require) > 0 }

// HasLimit reports whether the run's inputs are clipped.
func (r *Run) HasLimit() bool { return r.Loop.Traits().Saturates }

// BeyondDesign reports whether the simulated loop has something that the design's analysis leaves out, such as a limit
// on its inputs. The design's thresholds and costs then do not hold for it.
func (r *Run) BeyondDesign() bool { return !r.Loop.Traits().AsDesigned() }

// withoutFindings removes a design's thresholds and costs, so that nothing can show them for a loop that they do not
// hold for.
func withoutFindings(ideal design.Summary) *design.Summary {
	ideal.PStar, ideal.PExact, ideal.Gamma, ideal.AN = nil, nil, nil, nil
	ideal.P, ideal.Cost, ideal.CostRatio, ideal.CostRatioFull, ideal.WithinTwiceLQR = nil, nil, nil, nil, nil
	return &ideal
}

// Notes returns the notices that bear on the loop that was simulated.
func (r *Run) Notes() []notice.Notice { return verdict.Bearing(r.Loop.Traits(), r.Stored.Notes()) }

// DesignAt returns the design that a point runs, with only the figures that are known for it.
func (r *Run) DesignAt(p *Point) *design.Summary {
	if p.Plan.Index >= len(r.Stored.Gains) {
		return r.Design
	}
	own, gain := *r.Design, r.Stored.Gains[p.Plan.Index]
	own.Probabilities, own.Converged = gain.Probabilities, &gain.Converged
	own.RhoClosed, own.RhoEstimated = gain.RhoClosed, gain.RhoEstimated
	own.P, own.PStar, own.Cost, own.CostRatio = &p.Row.P, &p.Row.P, p.Row.CostExact, p.Row.CostRatio
	own.PExact, own.CostRatioFull, own.WithinTwiceLQR, own.MaxCost = nil, nil, nil, 0
	return &own
}

// DesignedAt says at which point the states' designed probabilities, as a report lists them, are in force.
func (r *Run) DesignedAt() string {
	if r.OwnGains() {
		return "at mean p = " + r.Featured.PText
	}
	return "at scale 1"
}

// ExactThreshold returns the least p that meets the rate, by the exact analysis. It is NaN unless the run's points
// share one gain, and each has one p for all its sensors.
func (r *Run) ExactThreshold() (p float64, known bool) {
	if r.OwnGains() || r.Settings.Adaptive || r.Design.PExact == nil || *r.Design.PExact == 0 {
		return math.NaN(), false
	}
	return *r.Design.PExact, true
}

// HasMeanSquare reports whether the exact analysis says of some point whether it is mean-square stable.
func (r *Run) HasMeanSquare() bool {
	return r.AnyPoint(func(p *Point) bool { return p.Row.MSStable != nil })
}

// HasGrowth reports whether some point has an exact growth.
func (r *Run) HasGrowth() bool {
	return r.AnyPoint(func(p *Point) bool { return ExactGrowth(p) != nil })
}

// HasRatios reports whether some point has an exact cost relative to LQR's.
func (r *Run) HasRatios() bool {
	return r.AnyPoint(func(p *Point) bool { return p.Row.CostRatio != nil })
}

// These pick a point's factors of growth in ‖x‖² a step, each of which is nil where it is not known.

func ExactGrowth(p *Point) *float64   { return p.Row.ExactGrowth }
func LongRunGrowth(p *Point) *float64 { return p.Row.LongRunGrowth }
func PathGrowth(p *Point) *float64    { return p.Row.PathGrowth }
func GrowthBound(p *Point) *float64   { return p.Row.Bound }

// Stalled reports whether a stable point under noise decays so slowly that the whole run does not halve the mean square
// of its start. Its curve then looks level, though it has not settled.
func (r *Run) Stalled(p *Point) bool {
	left := math.Pow(OrNaN(p.Row.ExactGrowth), float64(r.Settings.Steps))
	return r.Noise.Present() && p.Standing() != answer.Unstable && left > 0.5
}

// SimulatedCost returns the mean cost of the trajectories. It is NaN if there is none, or if the loop diverges.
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

// OrNaN returns a figure that may be missing, with NaN for a missing one.
func OrNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}

// Finite reports whether a figure is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Indices returns 0 to n−1.
func Indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
