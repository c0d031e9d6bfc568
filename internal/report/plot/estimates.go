package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/report/view"
)

// palette tells apart series that have no order, and shapes do so without colour.
var (
	palette = []color.NRGBA{blue, vermilion, green, black, pink, {230, 159, 0, 255}, {86, 180, 233, 255}, grey}
	shapes  = []shape{dot, square, triangle}
)

// styleOf returns the colour and shape of series i of n.
func styleOf(i, n int) series {
	s := series{colour: shade(i, n), width: 1.3, shape: shapes[i%len(shapes)]}
	if n <= len(palette) {
		s.colour = palette[i]
	}
	return s
}

// estimate is a value with its error bar, at a position on the horizontal axis. A doubted one is drawn hollow.
type estimate struct {
	x float64
	view.Interval
	doubted bool
}

// exactly returns an estimate with no error bar, whose position is yet to be set.
func exactly(y float64) estimate { return estimate{Interval: view.Exactly(y)} }

// estimates is a series of estimates in one style. If joined is set, a line runs through them.
type estimates struct {
	points []estimate
	style  series
	joined bool
}

// estimatesOf returns a joined series with an estimate at each point of a run, from the fewest sensors up.
func estimatesOf(r *view.Run, style series, x func(*view.Point) float64, y func(*view.Point) estimate) estimates {
	line := estimates{style: style, joined: true}
	for _, p := range r.BySensors() {
		e := y(p)
		e.x = x(p)
		line.points = append(line.points, e)
	}
	return line
}

// addEstimateKey explains the upper limits and the hollow marks, if addEstimates drew any.
func (f *figure) addEstimateKey(hollowMeans string) {
	f.addKeyIf(f.hasLimits, "none seen: upper limit", series{colour: black, shape: upperLimit})
	f.addKeyIf(f.hasDoubts, hollowMeans, series{colour: black, shape: ring})
}

// drawEstimates sets a panel's vertical axis to hold the series, and draws them.
// Probabilities get a logarithmic axis, on which one that was never seen is shown by its upper limit.
func (f *figure) drawEstimates(p *plot.Plot, lines []estimates, probabilities bool) {
	height := estimateAxis(&p.Y, lines, probabilities)
	p.Add(gridLines{})
	f.addEstimates(p, lines, height, probabilities)
}

// estimateAxis sets an axis to hold the series and their error bars.
func estimateAxis(axis *plot.Axis, lines []estimates, probabilities bool) transform {
	var values []float64
	for _, line := range lines {
		for _, e := range line.points {
			values = append(values, e.High)
			if e.Seen > 0 || !probabilities {
				values = append(values, e.Seen)
			}
			if e.Low > 0 {
				values = append(values, e.Low)
			}
		}
	}
	if !probabilities {
		return anyAxis(axis, values)
	}
	const arrowMargin = 0.08 // for the arrow that hangs from an upper limit
	e := extentOf(0, -1)
	for _, v := range values {
		e.include(math.Log10(v))
	}
	e.low *= 1 + arrowMargin
	e.apply(axis, decadeTicks)
	return math.Log10
}

// addEstimates draws series on a panel whose vertical axis estimateAxis has set.
func (f *figure) addEstimates(p *plot.Plot, lines []estimates, height transform, probabilities bool) {
	for _, line := range lines {
		colour := line.style.colour
		through, bars := series{colour: colour, dashes: line.style.dashes}, series{colour: colour, width: 1}
		sound, doubtful := series{colour: colour, shape: line.style.shape}, series{colour: colour, shape: ring}
		limits := series{colour: colour, shape: upperLimit}
		if line.joined {
			through.width = line.style.width
		}
		for _, e := range line.points {
			at := xy{e.x, height(e.Seen)}
			through.points = append(through.points, at)
			switch {
			case probabilities && e.Seen == 0:
				limits.points = append(limits.points, xy{e.x, height(e.High)})
				continue
			case !view.Finite(at.y):
				continue
			case e.doubted:
				doubtful.points = append(doubtful.points, at)
			default:
				sound.points = append(sound.points, at)
			}
			if e.Low < e.High { // A bar that reaches zero runs off the bottom of a logarithmic axis.
				bottom := max(p.Y.Min, height(max(0, e.Low)))
				bars.points = append(bars.points, xy{e.x, bottom}, xy{e.x, height(e.High)}, gap)
			}
		}
		p.Add(through, bars, sound, doubtful, limits)
		f.hasLimits = f.hasLimits || len(limits.points) > 0
		f.hasDoubts = f.hasDoubts || len(doubtful.points) > 0
	}
}
