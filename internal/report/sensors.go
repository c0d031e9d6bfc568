package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/mc"
)

const (
	// mostMarks and mostRasterSteps keep the raster readable, and its file small.
	mostMarks       = 4000
	mostRasterSteps = 100
	// More bars than mostBars would merge into a wall.
	mostBars = 100
	// mostNames is how many lines of text fit beside a panel.
	mostNames = 26
	// nameGap keeps a name clear of its axis in a browser that falls back on a wider font.
	nameGap = 12
	// halfMark is half the size of a state's or a step's mark, which leaves a gap to the next.
	halfMark = 0.4
	// indexMargin is the room beyond the middle of the first and the last mark.
	indexMargin = 0.6
)

// rowOf returns a state's place on a stateAxis.
func rowOf(state int) float64 { return -float64(state) }

// stateAxis lists the first so many states from the top down, by name if they have names.
func (d *data) stateAxis(axis *plot.Axis, states int) {
	axis.Min, axis.Max = rowOf(states-1)-indexMargin, indexMargin
	step := max(1, niceStep(float64(states)))
	if d.design.StateNames != nil {
		step = math.Ceil(float64(states) / mostNames)
		axis.Tick.Length = nameGap
	}
	var ticks plot.ConstantTicks
	for i := 0; i < states; i += int(step) {
		label := fmt.Sprint(i)
		if d.design.StateNames != nil {
			label = stateNames(d.design).label(i, tickLength)
		}
		ticks = append(ticks, plot.Tick{Value: rowOf(i), Label: label})
	}
	axis.Tick.Marker = ticks
}

func (d *data) raster() *figure {
	f := newFigure("sensors", "Which sensors are read, at "+d.featured.label(), "A mark for each state that trajectory 0 reads.")
	probabilities, steps := d.run.Probabilities(d.featured.Plan), min(d.run.Settings.Steps, mostRasterSteps)
	states := 0
	for expected := 0.0; states < len(probabilities) && expected*float64(steps) < mostMarks; states++ {
		expected += probabilities[states]
	}
	if states < len(probabilities) {
		f.caption += fmt.Sprintf(" Only the first %d of %d states are shown.", states, len(probabilities))
	}
	if steps < d.run.Settings.Steps {
		f.caption += fmt.Sprintf(" Only the first %s are shown.", d.clock.span(steps))
	}
	law := system.LawOf(d.design)
	sensing := mc.Spec{Seed: d.run.Settings.Seed, Steps: steps, Budget: law.Budget, Groups: law.Groups, Persistence: d.run.Settings.Persistence}
	var marks boxes
	for k, sampled := range sensing.Sampled(probabilities, 0) {
		from, to := d.clock.at(float64(k)-halfMark), d.clock.at(float64(k)+halfMark)
		for _, i := range sampled {
			if i < states {
				marks = append(marks, [2]xy{{from, rowOf(i) - halfMark}, {to, rowOf(i) + halfMark}})
			}
		}
	}
	p := f.panel("", d.clock.label(), "state")
	p.X.Min, p.X.Max = d.clock.at(-indexMargin), d.clock.at(float64(steps-1)+indexMargin)
	p.X.Tick.Marker = d.clock.ticks()
	d.stateAxis(&p.Y, states)
	p.Add(marks)
	f.key.Add("state is read", marks)
	return f
}

// designedAt says where the probabilities that are shown hold.
func (d *data) designedAt() string {
	if d.ownGains() {
		return "at mean p = " + d.featured.p
	}
	return "at scale 1"
}

func (d *data) probabilities() *figure {
	f := newFigure("probabilities", "Each state's probability", "The designed probabilities, "+d.designedAt()+". A state with no mark is never read.")
	p := f.panel("", "probability of being read", "state")
	designed := d.designAt(d.featured).Probabilities
	d.stateAxis(&p.Y, len(designed))
	extent{low: 0, high: slices.Max(designed)}.apply(&p.X, linearTicks)
	p.X.Min = 0
	var points []xy
	for i, v := range designed {
		if v > 0 {
			points = append(points, xy{v, rowOf(i)})
		}
	}
	if len(points) > mostMarks {
		f.caption = fmt.Sprintf("The designed probabilities, %s, for %d states spread over the %d that are read.", d.designedAt(), mostMarks, len(points))
	}
	if len(points) > mostBars {
		f.caption += " There is a dot for each state, and dots of equal probability run together into lines."
	}
	if !answer.HasThreshold(&d.run.Design) {
		f.caption += " They are all 1 only because no threshold was computed."
	}
	var marks boxes
	for _, at := range spread(points, mostMarks) {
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
