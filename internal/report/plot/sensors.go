package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
)

const (
	// mostMarks and mostRasterSteps keep the raster readable, and its file small.
	mostMarks       = 4000
	mostRasterSteps = 100
	// mostBars is how many states get a bar. More would merge into a wall, so they get dots.
	mostBars = 100
	// mostNames is how many lines of text fit beside a panel.
	mostNames = 26
	// nameGap keeps a name clear of its axis in a browser that falls back on a wider font.
	nameGap = 12
	// halfMark is half the size of a state's or a step's mark, which leaves a gap to the next.
	halfMark = 0.4
	// indexMargin is how far an axis extends beyond the middle of the first and the last mark.
	indexMargin = 0.6
)

// rowOf returns a state's coordinate on an axis that stateAxis has set.
func rowOf(state int) float64 { return -float64(state) }

// stateAxis lists the first so many states from the top down, by name if they have names.
func (r runPlots) stateAxis(axis *plot.Axis, states int) {
	axis.Min, axis.Max = rowOf(states-1)-indexMargin, indexMargin
	step := max(1, niceStep(float64(states)))
	if r.Design.StateNames != nil {
		step = math.Ceil(float64(states) / mostNames)
		axis.Tick.Length = nameGap
	}
	var ticks plot.ConstantTicks
	for i := 0; i < states; i += int(step) {
		label := fmt.Sprint(i)
		if r.Design.StateNames != nil {
			label = view.StateNames(r.Design).Label(i, view.TickLength)
		}
		ticks = append(ticks, plot.Tick{Value: rowOf(i), Label: label})
	}
	axis.Tick.Marker = ticks
}

// raster marks which states trajectory 0 reads at each step, at the featured point. It draws the random reads again
// from the run's seed.
func (r runPlots) raster() *figure {
	f := newFigure("sensors", "Which sensors are read, at "+pointLabel(r.Featured),
		"A mark for each state that trajectory 0 reads.")
	probabilities, steps := r.Stored.Probabilities(r.Featured.Plan), min(r.Settings.Steps, mostRasterSteps)
	states := 0
	for expected := 0.0; states < len(probabilities) && expected*float64(steps) < mostMarks; states++ {
		expected += probabilities[states]
	}
	f.noteIf(states < len(probabilities), "Only the first %d of %d states are shown.", states, len(probabilities))
	f.noteIf(steps < r.Settings.Steps, "Only the first %s are shown.", r.Clock.Span(steps))
	var marks boxes
	for k, sampled := range r.Loop.Sampled(r.Settings.Seed, probabilities, 0, steps) {
		from, to := r.Clock.At(float64(k)-halfMark), r.Clock.At(float64(k)+halfMark)
		for _, i := range sampled {
			if i < states {
				marks = append(marks, [2]xy{{from, rowOf(i) - halfMark}, {to, rowOf(i) + halfMark}})
			}
		}
	}
	p := f.panel("", r.Clock.Label(), "state")
	p.X.Min, p.X.Max = r.Clock.At(-indexMargin), r.Clock.At(float64(steps-1)+indexMargin)
	p.X.Tick.Marker = timeTicks(r.Clock)
	r.stateAxis(&p.Y, states)
	p.Add(marks)
	f.key.Add("state is read", marks)
	return f
}

// probabilities plots each state's probability of being read, in an adaptive design.
func (r runPlots) probabilities() *figure {
	f := newFigure("probabilities", "Each state's probability",
		"The designed probabilities, "+r.DesignedAt()+". A state with no mark is never read.")
	p := f.panel("", "probability of being read", "state")
	designed := r.DesignAt(r.Featured).Probabilities
	r.stateAxis(&p.Y, len(designed))
	extent{low: 0, high: slices.Max(designed)}.apply(&p.X, linearTicks)
	p.X.Min = 0
	var points []xy
	for i, v := range designed {
		if v > 0 {
			points = append(points, xy{v, rowOf(i)})
		}
	}
	if len(points) > mostMarks {
		f.caption = fmt.Sprintf("The designed probabilities, %s, for %d states spread over the %d that are read.",
			r.DesignedAt(), mostMarks, len(points))
	}
	f.noteIf(len(points) > mostBars,
		"There is a dot for each state, and dots of equal probability run together into lines.")
	f.noteIf(!answer.HasThreshold(&r.Stored.Design), "They are all 1 only because no threshold was computed.")
	var marks boxes
	for _, at := range view.Spread(points, mostMarks) {
		from := 0.0
		if len(points) > mostBars {
			from = at.x
		}
		marks = append(marks, [2]xy{{from, at.y - halfMark}, {at.x, at.y + halfMark}})
	}
	p.Add(marks)
	f.key.Add("designed probability", marks)
	return f
}
