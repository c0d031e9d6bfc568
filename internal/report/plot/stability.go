package plot

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
)

const (
	// boundReach is how far the paper's bound may extend the growth's axis, as a share of what the true growths span.
	boundReach = 0.5
	// leastGrowth is the log₁₀ of a growth so near deadbeat that showing it would flatten the rest.
	leastGrowth = -3
)

func (r runPlots) growth() *figure {
	f := newFigure("growth", "Growth against the sampling probability",
		"The factor by which ‖x‖² changes in a step. The loop is mean-square stable where the growth of the mean square is below 1. "+
			"A typical path may converge with fewer sensors, while rare ones grow large.")
	if r.Noise.Present() {
		f.caption = "The exact growth is the factor a step on what is left of the start in the mean of ‖x‖². The loop is mean-square stable where it is below 1. " + view.LevelPaths
	}
	if !r.HasGrowth() {
		f.caption = "The factor by which ‖x‖² changes in a step, on a typical path. Rare paths may grow where this is below 1."
		if r.Noise.Present() {
			f.caption += " " + view.LevelPaths
		}
	}
	if r.OwnGains() {
		f.caption += " Each point has its own gain."
	}
	name := "sampling probability p"
	if r.Stored.Settings.Adaptive {
		name = "mean sampling probability"
	}
	p := f.panel("", name, "growth of ||x||² a step")
	axis := r.newSensingAxis(&p.X, 1, func(at answer.Place) float64 { return at.P })
	logOf := func(field func(*view.Point) *float64) []xy {
		return r.across(axis, func(p *view.Point) float64 { return math.Log10(view.OrNaN(field(p))) })
	}
	exact := series{points: logOf(func(p *view.Point) *float64 { return p.Row.ExactGrowth }), colour: black, width: 1.5, shape: dot}
	path := series{points: logOf(func(p *view.Point) *float64 { return p.Row.PathGrowth }), colour: blue, width: 1.2, shape: square}
	longRun := series{points: logOf(func(p *view.Point) *float64 { return p.Row.LongRunGrowth }), colour: pink, width: 1.2, shape: cross}
	bound := series{points: logOf(func(p *view.Point) *float64 { return p.Row.Bound }), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}

	logRate := math.Log10(r.Design.Rate)
	var e extent
	e.include(0, logRate)
	for _, at := range slices.Concat(exact.points, longRun.points, path.points) {
		e.include(at.y)
	}
	floor := min(leastGrowth, logRate)
	for _, own := range []*float64{r.Featured.Row.ExactGrowth, r.Featured.Row.PathGrowth} {
		if height := math.Log10(view.OrNaN(own)); view.Finite(height) {
			floor = min(floor, height)
		}
	}
	if e.low < floor && len(r.Points) > 2 {
		e.low = floor
		f.caption += " Factors below " + show.Plain(math.Pow(10, floor)) + " run off the bottom; the table has them."
	}
	ceiling := e.high + boundReach*(e.high-e.low)
	for _, at := range bound.points {
		if at.y <= ceiling {
			e.high = max(e.high, at.y)
		}
	}
	e.apply(&p.Y, decadeTicks)
	bounds := bound.extent()
	switch {
	case bounds.seen && bounds.low > p.Y.Max:
		bound.points = nil
		f.caption += " The paper's bound, which is only an upper limit, lies above this frame; the table has it."
	case bounds.seen && bounds.high > p.Y.Max:
		f.caption += " The paper's bound is only an upper limit, and runs off the top; the table has it."
	case bounds.seen:
		f.caption += " The paper's bound is only an upper limit."
	}

	f.addKeyIfDrawn("exact mean square", exact)
	f.addKeyIfDrawn("typical path, long run", longRun)
	f.addKeyIfDrawn("typical path, this run", path)
	f.addKeyIfDrawn("the paper's bound", bound)
	r.markShortfall(f, p, axis, func(p float64) string { return show.P(r.Design, p) })
	f.key.Add("no growth", rule(p, false, 0, grey, nil))
	if r.Design.Rate < 1 && r.HasGrowth() { // The rate is one of the mean square.
		f.key.Add("the rate asked for", rule(p, false, logRate, grey, dashed))
	}
	p.Add(bound, exact, longRun, path)
	return f
}

// headroom puts the marks of points that do not settle above all that do.
const headroom = 1.1

// settlingWords say what settles: each path or, under noise, a quantile of the paths.
type settlingWords struct{ caption, most, half, mostBrief, halfBrief, never, late, remedy string }

func (r runPlots) settlingWords() settlingWords {
	if !r.Noise.Present() {
		return settlingWords{
			caption: "The time from which ‖x‖ stays under 1% of its start, up to the end of the run.",
			most:    "95% have settled", half: "half have settled", mostBrief: "95%", halfBrief: "half",
			never: "over 5% do not settle", late: "over 5%", remedy: "only need more --steps",
		}
	}
	caption := "The time from which the median of ‖x‖ over the paths, or its 95th percentile, stays within a factor of 2 of the level that the noise holds it at"
	if r.Stored.Settings.X0 != system.ZeroStart {
		caption += ", or under 1% of its start"
	}
	caption += "."
	if every := r.Stored.Settings.RecordEvery; every > 1 {
		caption += fmt.Sprintf(" It is known only to the %s between records.", r.Clock.Span(every))
	}
	return settlingWords{
		caption: caption, most: "95th percentile", half: "median", mostBrief: "95th", halfBrief: "median",
		never: "95th does not settle", late: "the 95th percentile", remedy: "need more --steps or more --trajectories",
	}
}

func (r runPlots) settling() *figure {
	words := r.settlingWords()
	f := newFigure("settling", "Settling time against sensors used", words.caption)
	name := "steps to settle"
	if r.Clock != 0 {
		name = "time to settle (s)"
	}
	p := f.panel("", view.SensorsMeaning(r.Design), name)
	axis := r.newSensorAxis(f, &p.X)

	highest := r.Clock.At(1)
	// Only points whose sensors are enough are joined, so that the line cannot lead the eye to one that fails.
	times := func(field func(*view.Point) *int32, joined bool) []xy {
		return r.across(axis, func(p *view.Point) float64 {
			step := field(p)
			if step == nil || r.Stalled(p) || p.Standing().Good() != joined {
				return math.NaN()
			}
			time := r.Clock.At(float64(*step))
			highest = max(highest, time)
			return time
		})
	}
	q50, q95 := func(p *view.Point) *int32 { return p.Row.SettleQ50 }, func(p *view.Point) *int32 { return p.Row.SettleQ95 }
	half := series{points: times(q50, true), colour: blue, width: 1.5, shape: dot}
	most := series{points: times(q95, true), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}
	halfFailing := series{points: times(q50, false), colour: grey, shape: ring}
	mostFailing := series{points: times(q95, false), colour: grey, shape: hollowTriangle}
	if !half.extent().seen && !halfFailing.extent().seen {
		highest = r.Clock.At(float64(r.Stored.Settings.Steps))
	}
	never := series{colour: black, shape: cross}
	for _, point := range r.Points {
		if point.Row.SettleQ95 == nil || r.Stalled(point) {
			never.points = append(never.points, xy{axis.of(point), headroom * highest})
		}
	}
	extent{low: 0, high: headroom * highest}.apply(&p.Y, timeTicks(r.Clock))
	p.Y.Min = 0

	failing, because := "too few", "their mean square diverges, or misses the rate"
	if !r.HasMeanSquare() {
		failing, because = "in doubt", "some ran away, or the typical one is not shown to converge"
	}
	f.addKeyIfDrawn(words.most, most)
	f.addKeyIfDrawn(words.half, half)
	f.addKeyIfDrawn(words.mostBrief+", sensors "+failing, mostFailing)
	f.addKeyIfDrawn(words.halfBrief+", sensors "+failing, halfFailing)
	f.addKeyIfDrawn(words.never, never)
	if halfFailing.extent().seen {
		f.caption += " Do not pick a budget from a hollow mark: many of its paths settle, but " + because + "."
	}
	if len(never.points) > 0 {
		f.caption += fmt.Sprintf(" A cross at the top marks a point where %s had not settled when the run ended, after %s.", words.late, r.Clock.Span(r.Stored.Settings.Steps))
	}
	if slices.ContainsFunc(r.Points, func(p *view.Point) bool {
		return p.Standing() == answer.Stable && (p.Row.SettleQ95 == nil || r.Stalled(p))
	}) {
		f.caption += " Some of those are stable, and " + words.remedy + "."
	}
	r.markSensors(f, p, axis)
	p.Add(halfFailing, mostFailing, half, most, never)
	return f
}
