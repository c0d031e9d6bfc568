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
	// boundReach is how far the paper's bound may extend the axis of growth, as a share of the other curves' span.
	boundReach = 0.5
	// leastGrowth is log₁₀ of the lowest growth worth showing. A nearly deadbeat loop would flatten the rest.
	leastGrowth = -3
)

// growth plots the factor by which ‖x‖² changes in a step against p: exact, simulated and the paper's bound.
func (r runPlots) growth() *figure {
	f := newFigure("growth", "Growth against the sampling probability",
		"The factor by which ‖x‖² changes in a step. "+
			"The loop is mean-square stable where the growth of the mean square is below 1. "+
			"A typical path may converge with fewer sensors, while rare ones grow large.")
	if r.Noise.Present() {
		f.caption = "The exact growth is the factor a step on what is left of the start in the mean of ‖x‖². " +
			"The loop is mean-square stable where it is below 1. " + view.LevelPaths
	}
	if !r.HasGrowth() {
		f.caption = "The factor by which ‖x‖² changes in a step, on a typical path. " +
			"Rare paths may grow where this is below 1."
		f.noteIf(r.Noise.Present(), view.LevelPaths)
	}
	f.noteIf(r.OwnGains(), "Each point has its own gain.")
	name := "sampling probability p"
	if r.Settings.Adaptive {
		name = "mean sampling probability"
	}
	p := f.panel("", name, "growth of ||x||² a step")
	axis := sensingAxis{perP: 1, format: func(p float64) string { return show.P(r.Design, p) }}
	axis.position = func(at answer.Place) float64 { return at.P }
	axis.fit(r, &p.X)
	logOf := func(field func(*view.Point) *float64) []xy {
		return r.across(axis, func(p *view.Point) float64 { return math.Log10(view.OrNaN(field(p))) })
	}
	exact := series{colour: black, width: 1.5, shape: dot}.through(logOf(view.ExactGrowth))
	path := series{colour: blue, width: 1.2, shape: square}.through(logOf(view.PathGrowth))
	longRun := series{colour: pink, width: 1.2, shape: cross}.through(logOf(view.LongRunGrowth))
	bound := series{colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}.through(logOf(view.GrowthBound))

	logRate := math.Log10(r.Design.Rate)
	e := extentOf(0, logRate)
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
	r.markShortfall(f, p, axis)
	f.key.Add("no growth", rule(p, false, 0, grey, nil))
	if r.Design.Rate < 1 && r.HasGrowth() { // The rate applies to the mean square, not to paths.
		f.key.Add("the rate asked for", rule(p, false, logRate, grey, dashed))
	}
	p.Add(bound, exact, longRun, path)
	return f
}

// settlingWords is the wording of the settling plot. Without noise it is each path that settles, and under noise it is
// a quantile of the paths.
type settlingWords struct{ caption, most, half, mostBrief, halfBrief, never, late, remedy string }

func (r runPlots) settlingWords() settlingWords {
	if !r.Noise.Present() {
		return settlingWords{
			caption: "The time from which ‖x‖ stays under 1% of its start, up to the end of the run.",
			most:    "95% have settled", half: "half have settled", mostBrief: "95%", halfBrief: "half",
			never: "over 5% do not settle", late: "over 5%", remedy: "only need more --steps",
		}
	}
	caption := "The time from which the median of ‖x‖ over the paths, or its 95th percentile, " +
		"stays within a factor of 2 of the level that the noise holds it at"
	if r.Settings.X0 != system.ZeroStart {
		caption += ", or under 1% of its start"
	}
	caption += "."
	if every := r.Settings.RecordEvery; every > 1 {
		caption += fmt.Sprintf(" It is known only to the %s between records.", r.Clock.Span(every))
	}
	return settlingWords{
		caption: caption, most: "95th percentile", half: "median", mostBrief: "95th", halfBrief: "median",
		never: "95th does not settle", late: "the 95th percentile", remedy: "need more --steps or more --trajectories",
	}
}

// settling plots the time that the median path and the 95th percentile take to settle, against the sensors read.
func (r runPlots) settling() *figure {
	words := r.settlingWords()
	f := newFigure("settling", "Settling time against sensors used", words.caption)
	name := "steps to settle"
	if r.Clock != 0 {
		name = "time to settle (s)"
	}
	p := r.sensorPanel(f, "", name)
	axis := r.newSensorAxis(f, &p.X)

	const headroom = 1.1 // puts the marks of points that do not settle above all that do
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
	q50 := func(p *view.Point) *int32 { return p.Row.SettleQ50 }
	q95 := func(p *view.Point) *int32 { return p.Row.SettleQ95 }
	half := series{points: times(q50, true), colour: blue, width: 1.5, shape: dot}
	most := series{points: times(q95, true), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}
	halfFailing := series{points: times(q50, false), colour: grey, shape: ring}
	mostFailing := series{points: times(q95, false), colour: grey, shape: hollowTriangle}
	if !half.extent().seen && !halfFailing.extent().seen {
		highest = r.Clock.At(float64(r.Settings.Steps))
	}
	unsettled := func(p *view.Point) bool { return p.Row.SettleQ95 == nil || r.Stalled(p) }
	never := series{points: r.where(axis, headroom*highest, unsettled), colour: black, shape: cross}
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
	f.noteIf(halfFailing.extent().seen,
		"Do not choose p from a hollow mark: many of its paths settle, but %s.", because)
	f.noteIf(len(never.points) > 0, "A cross at the top marks a point where %s had not settled when the run ended, "+
		"after %s.", words.late, r.Clock.Span(r.Settings.Steps))
	someStable := r.AnyPoint(func(p *view.Point) bool { return p.Standing() == answer.Stable && unsettled(p) })
	f.noteIf(someStable, "Some of those are stable, and %s.", words.remedy)
	r.markShortfall(f, p, axis)
	p.Add(halfFailing, mostFailing, half, most, never)
	return f
}
