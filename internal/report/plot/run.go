package plot

import (
	"image/color"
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
	add(len(r.Settings.Track) > 0, r.trackedStates)
	add(true, r.raster)
	add(r.Settings.Adaptive, r.probabilities)
	return render(figures...)
}

func diverges(p *view.Point) bool { return p.Standing().Diverges() }

// sensingAxis is a horizontal axis that shows how much is sensed, either as p or as the number of sensors read.
type sensingAxis struct {
	perP      float64                    // what the axis shows at p = 1, if all sensors share one p
	position  func(answer.Place) float64 // picks the quantity that the axis shows
	format    func(float64) string       // writes that quantity for the key
	transform transform
}

func (a sensingAxis) at(p float64) float64     { return a.transform(a.perP * p) }
func (a sensingAxis) of(p *view.Point) float64 { return a.transform(a.position(p.Place())) }

// answerPlace returns the amount of sensing that the answer names. It is NaN if there is no answer, or if the answer is
// to read no sensors.
func (r runPlots) answerPlace() (at answer.Place, known bool) {
	if at := r.Answered.Answer.At; at != nil && at.Sensors > 0 {
		return *at, true
	}
	return answer.Place{P: math.NaN(), Sensors: math.NaN()}, false
}

// fit sets the axis to hold every point of a run, its threshold and its answer.
func (a *sensingAxis) fit(r runPlots, axis *plot.Axis) {
	threshold, _ := r.ExactThreshold()
	answered, _ := r.answerPlace()
	held := r.Each(func(p *view.Point) float64 { return a.position(p.Place()) })
	a.transform = positiveAxis(axis, append(held, a.perP*threshold, a.position(answered))...)
}

// sensorPanel adds a panel whose horizontal axis is to show the sensors read.
func (r runPlots) sensorPanel(f *figure, title, y string) *plot.Plot {
	return f.panel(title, view.SensorsMeaning(r.Design), y)
}

// newSensorAxis sets an axis to show the sensors read.
func (r runPlots) newSensorAxis(f *figure, axis *plot.Axis) sensingAxis {
	risesWithP := slices.IsSorted(r.Each(func(p *view.Point) float64 { return p.Sensors }))
	f.noteIf(!risesWithP, "A gain that leaves some states unread can read fewer at a higher p.")
	a := sensingAxis{perP: float64(view.SensorsUsed(r.Design)), format: show.Sensors}
	a.position = func(at answer.Place) float64 { return at.Sensors }
	a.fit(r, axis)
	return a
}

// across returns y at each point, by ascending p. There is a gap wherever a higher p reads fewer sensors, so that a
// line through the points never turns back.
func (r runPlots) across(axis sensingAxis, y func(*view.Point) float64) (points []xy) {
	for i, p := range r.Points {
		if i > 0 && axis.of(p) < axis.of(r.Points[i-1]) {
			points = append(points, gap)
		}
		points = append(points, xy{axis.of(p), y(p)})
	}
	return points
}

// markShortfall shades the part of a panel where the sensors are too few, and rules the exact threshold and the answer.
// The mean square's growth only rises as p falls, so all that lies left of a failing point fails too.
func (r runPlots) markShortfall(f *figure, p *plot.Plot, axis sensingAxis) {
	lastAt := map[answer.Standing]float64{answer.Unstable: math.NaN(), answer.Slow: math.NaN()}
	for _, point := range r.Points {
		lastAt[point.Standing()] = axis.of(point)
	}
	unstableTo, slowTo := lastAt[answer.Unstable], lastAt[answer.Slow]
	least, hasLeast := r.ExactThreshold()
	switch {
	case hasLeast && r.Design.Rate == 1:
		unstableTo = axis.at(least)
	case hasLeast:
		slowTo = axis.at(least)
	}
	shadeUpTo := func(to float64, colour color.NRGBA, meaning string) {
		if view.Finite(to) {
			p.Add(zone{to, colour})
			f.key.Add(meaning, zone{to, colour})
		}
	}
	shadeUpTo(slowTo, paleAmber, "misses the rate")
	shadeUpTo(unstableTo, paleRed, "mean square diverges")
	f.noteIf(slowTo > unstableTo, "The limit of stability lies somewhere in the amber band.") // False if either is NaN.
	f.noteIf(!hasLeast && (view.Finite(slowTo) || view.Finite(unstableTo)),
		"The shading ends at the last point that is known to fail, and a little more may fail too.")
	p.Add(gridLines{})
	if hasLeast {
		f.key.Add("edge "+axis.format(axis.perP*least), rule(p, true, axis.at(least), black, dotted))
	}
	ruledAlready := hasLeast && r.Answered.Answer.Edge
	if at, known := r.answerPlace(); known && !ruledAlready {
		position := axis.position(at)
		f.key.Add("the answer, "+axis.format(position), rule(p, true, axis.transform(position), green, dashed))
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
