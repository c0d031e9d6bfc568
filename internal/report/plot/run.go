package plot

import (
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// runPlots composes the figures of one run.
type runPlots struct{ *view.Run }

// Run draws a run's figures in the page's order, which begins with those that help to choose a number of sensors.
// The run must have been read with its curves.
func Run(run *view.Run) ([]Image, error) {
	r := runPlots{run}
	var figures []func() *figure
	add := func(wanted bool, some ...func() *figure) {
		if wanted {
			figures = append(figures, some...)
		}
	}
	add(r.HasRequirements(), r.failures)
	add(r.HasLimit(), r.limits)
	add(r.HasRatios() || r.AnyPoint(func(p *view.Point) bool { return view.Finite(p.SimulatedCost()) }), r.costs)
	add(r.AnyPoint(func(p *view.Point) bool { return p.Row.StatePeakQ99 != nil && !diverges(p) }), r.peaks)
	add(true, r.growth, r.settling, r.meanSquare, r.quantiles)
	add(len(r.Stored.Settings.Track) > 0, r.trackedStates)
	add(true, r.raster)
	add(r.Stored.Settings.Adaptive, r.probabilities)
	return render(figures...)
}

func diverges(p *view.Point) bool { return p.Standing().Diverges() }

// sensingAxis is the horizontal axis of a plot from which a reader might pick a number of sensors.
type sensingAxis struct {
	perP      float64 // what the axis shows where p is 1, if all sensors share one p
	position  func(answer.Place) float64
	transform func(float64) float64
}

func (a sensingAxis) at(p float64) float64 { return a.transform(a.perP * p) }

func (a sensingAxis) of(p *view.Point) float64 { return a.transform(a.position(p.Place())) }

// answerPlace returns the sensing that the headline names, unless that is none.
func (r runPlots) answerPlace() (at answer.Place, known bool) {
	if at := r.Answered.Answer.At; at != nil && at.Sensors > 0 {
		return *at, true
	}
	return answer.Place{P: math.NaN(), Sensors: math.NaN()}, false
}

// newSensingAxis makes room on an axis for every point, the threshold and the answer.
func (r runPlots) newSensingAxis(axis *plot.Axis, perP float64, position func(answer.Place) float64) sensingAxis {
	least, _ := r.ExactThreshold()
	answered, _ := r.answerPlace()
	held := append(r.Each(func(p *view.Point) float64 { return position(p.Place()) }), perP*least, position(answered))
	return sensingAxis{perP, position, positiveAxis(axis, held...)}
}

// newSensorAxis is a budgetAxis of the sensors read.
func (r runPlots) newSensorAxis(f *figure, axis *plot.Axis) sensingAxis {
	if !slices.IsSorted(r.Each(func(p *view.Point) float64 { return p.Sensors })) {
		f.caption += " A gain that leaves some states unread can read fewer at a higher p."
	}
	_, ever := view.SensorsRead(r.Design)
	return r.newSensingAxis(axis, float64(ever), func(at answer.Place) float64 { return at.Sensors })
}

// markSensors is markShortfall for an axis of the sensors read.
func (r runPlots) markSensors(f *figure, p *plot.Plot, axis sensingAxis) {
	r.markShortfall(f, p, axis, show.Sensors)
}

// across returns y at each point, with a gap wherever a line through them would turn back.
func (r runPlots) across(axis sensingAxis, y func(*view.Point) float64) (points []xy) {
	for i, p := range r.Points {
		if i > 0 && axis.of(p) < axis.of(r.Points[i-1]) {
			points = append(points, gap)
		}
		points = append(points, xy{axis.of(p), y(p)})
	}
	return points
}

// lastWith returns the place on an axis of the highest point with a standing, or NaN.
func (r runPlots) lastWith(s answer.Standing, axis sensingAxis) float64 {
	for _, p := range slices.Backward(r.Points) {
		if p.Standing() == s {
			return axis.of(p)
		}
	}
	return math.NaN()
}

// markShortfall shades where the sensors are too few, and rules the thresholds, which format words.
// The mean square's growth only rises as p falls, so all that lies left of a failing point fails too.
func (r runPlots) markShortfall(f *figure, p *plot.Plot, axis sensingAxis, format func(position float64) string) {
	unstableTo, slowTo := r.lastWith(answer.Unstable, axis), r.lastWith(answer.Slow, axis)
	least, hasLeast := r.ExactThreshold()
	switch {
	case hasLeast && r.Design.Rate == 1:
		unstableTo = axis.at(least)
	case hasLeast:
		slowTo = axis.at(least)
	}
	if view.Finite(slowTo) {
		shaded := zone{slowTo, paleAmber}
		p.Add(shaded)
		f.key.Add("misses the rate", shaded)
	}
	if view.Finite(unstableTo) {
		shaded := zone{unstableTo, paleRed}
		p.Add(shaded)
		f.key.Add("mean square diverges", shaded)
	}
	if slowTo > unstableTo { // Not so if either is NaN.
		f.caption += " The limit of stability lies somewhere in the amber band."
	}
	if !hasLeast && (view.Finite(slowTo) || view.Finite(unstableTo)) {
		f.caption += " The shading ends at the last point that is known to fail, and a little more may fail too."
	}
	p.Add(gridLines{})
	if hasLeast {
		f.key.Add("edge "+format(axis.perP*least), rule(p, true, axis.at(least), black, dotted))
	}
	ruledAlready := hasLeast && r.Answered.Answer.Edge
	if at, known := r.answerPlace(); known && !ruledAlready {
		position := axis.position(at)
		f.key.Add("the answer, "+format(position), rule(p, true, axis.transform(position), green, dashed))
	}
}

// where returns a mark at one height for each point that is picked.
func (r runPlots) where(axis sensingAxis, height float64, picked func(*view.Point) bool) (marks []xy) {
	for _, p := range r.Points {
		if picked(p) {
			marks = append(marks, xy{axis.of(p), height})
		}
	}
	return marks
}
