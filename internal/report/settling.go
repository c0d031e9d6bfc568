package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/system"
)

// headroom puts the marks of points that do not settle above all that do.
const headroom = 1.1

// settlingWords say what settles: each path or, under noise, a quantile of the paths.
type settlingWords struct{ caption, most, half, mostBrief, halfBrief, never, late, remedy string }

func (d *data) settlingWords() settlingWords {
	if !d.noise.present() {
		return settlingWords{
			caption: "The time from which ‖x‖ stays under 1% of its start, up to the end of the run.",
			most:    "95% have settled", half: "half have settled", mostBrief: "95%", halfBrief: "half",
			never: "over 5% do not settle", late: "over 5%", remedy: "only need more --steps",
		}
	}
	caption := "The time from which the median of ‖x‖ over the paths, or its 95th percentile, stays within a factor of 2 of the level that the noise holds it at"
	if d.run.Settings.X0 != system.ZeroStart {
		caption += ", or under 1% of its start"
	}
	caption += "."
	if every := d.run.Settings.RecordEvery; every > 1 {
		caption += fmt.Sprintf(" It is known only to the %s between records.", d.clock.span(every))
	}
	return settlingWords{
		caption: caption, most: "95th percentile", half: "median", mostBrief: "95th", halfBrief: "median",
		never: "95th does not settle", late: "the 95th percentile", remedy: "need more --steps or more --trajectories",
	}
}

// stalled reports whether a stable point under noise is so slow that the run does not halve its start. It then looks level, but has not settled.
func (d *data) stalled(p *point) bool {
	const half = 0.5
	return d.noise.present() && p.Standing() != answer.Unstable && math.Pow(value(p.Row.ExactGrowth), float64(d.run.Settings.Steps)) > half
}

func (d *data) settling() *figure {
	words := d.settlingWords()
	f := newFigure("settling", "Settling time against sensors used", words.caption)
	name := "steps to settle"
	if d.clock != 0 {
		name = "time to settle (s)"
	}
	p := f.panel("", sensorsMeaning(d.design), name)
	axis := d.newSensorAxis(f, &p.X)

	highest := d.clock.at(1)
	// Only points whose sensors are enough are joined, so that the line cannot lead the eye to one that fails.
	times := func(field func(*point) *int32, joined bool) []xy {
		return d.across(axis, func(p *point) float64 {
			step := field(p)
			if step == nil || d.stalled(p) || p.Standing().Good() != joined {
				return math.NaN()
			}
			time := d.clock.at(float64(*step))
			highest = max(highest, time)
			return time
		})
	}
	q50, q95 := func(p *point) *int32 { return p.Row.SettleQ50 }, func(p *point) *int32 { return p.Row.SettleQ95 }
	half := series{points: times(q50, true), colour: blue, width: 1.5, shape: dot}
	most := series{points: times(q95, true), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}
	halfFailing := series{points: times(q50, false), colour: grey, shape: ring}
	mostFailing := series{points: times(q95, false), colour: grey, shape: hollowTriangle}
	if !half.extent().seen && !halfFailing.extent().seen {
		highest = d.clock.at(float64(d.run.Settings.Steps))
	}
	never := series{colour: black, shape: cross}
	for _, point := range d.points {
		if point.Row.SettleQ95 == nil || d.stalled(point) {
			never.points = append(never.points, xy{axis.of(point), headroom * highest})
		}
	}
	extent{low: 0, high: headroom * highest}.apply(&p.Y, d.clock.ticks())
	p.Y.Min = 0

	failing, because := "too few", "their mean square diverges, or misses the rate"
	if !d.hasMeanSquare() {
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
		f.caption += fmt.Sprintf(" A cross at the top marks a point where %s had not settled when the run ended, after %s.", words.late, d.clock.span(d.run.Settings.Steps))
	}
	if slices.ContainsFunc(d.points, func(p *point) bool { return p.Standing() == answer.Stable && (p.Row.SettleQ95 == nil || d.stalled(p)) }) {
		f.caption += " Some of those are stable, and " + words.remedy + "."
	}
	d.markSensors(f, p, axis)
	p.Add(halfFailing, mostFailing, half, most, never)
	return f
}
