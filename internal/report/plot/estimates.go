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

// styleOf returns that of series i of n.
func styleOf(i, n int) series {
	s := series{colour: shade(i, n), width: 1.3, shape: shapes[i%len(shapes)]}
	if n <= len(palette) {
		s.colour = palette[i]
	}
	return s
}

// estimate is a value with a bar, at a place on the horizontal axis.
type estimate struct {
	x float64
	view.Interval
	doubted bool
}

// exactly is an estimate with no bar.
func exactly(x, y float64) estimate { return estimate{x: x, Interval: view.Exactly(y)} }

// estimates are a series of them.
type estimates struct {
	points []estimate
	style  series
	joined bool
}

// estimateKinds says which marks a key must explain.
type estimateKinds struct{ limits, doubts bool }

func (k *estimateKinds) add(other estimateKinds) {
	k.limits, k.doubts = k.limits || other.limits, k.doubts || other.doubts
}

func (k estimateKinds) addKey(f *figure, doubt string) {
	if k.limits {
		f.key.Add("none seen: upper limit", series{colour: black, shape: upperLimit})
	}
	if k.doubts {
		f.key.Add(doubt, series{colour: black, shape: ring})
	}
}

// drawEstimates sets a panel's vertical axis to hold the series, and draws them.
// Probabilities get a logarithmic axis, on which one that was never seen is shown by its upper limit.
func drawEstimates(p *plot.Plot, lines []estimates, probabilities bool) estimateKinds {
	height := estimateAxis(&p.Y, lines, probabilities)
	p.Add(gridLines{})
	return addEstimates(p, lines, height, probabilities)
}

// estimateAxis returns the heights' transform.
func estimateAxis(axis *plot.Axis, lines []estimates, probabilities bool) func(float64) float64 {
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
	const arrowRoom = 0.08
	var e extent
	e.include(0, -1)
	for _, v := range values {
		e.include(math.Log10(v))
	}
	e.low *= 1 + arrowRoom
	e.apply(axis, decadeTicks)
	return math.Log10
}

func addEstimates(p *plot.Plot, lines []estimates, height func(float64) float64, probabilities bool) (drawn estimateKinds) {
	for _, line := range lines {
		colour := line.style.colour
		through, bars := series{colour: colour, dashes: line.style.dashes}, series{colour: colour, width: 1}
		sound, doubtful, limits := series{colour: colour, shape: line.style.shape}, series{colour: colour, shape: ring}, series{colour: colour, shape: upperLimit}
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
				bars.points = append(bars.points, xy{e.x, max(p.Y.Min, height(max(0, e.Low)))}, xy{e.x, height(e.High)}, gap)
			}
		}
		p.Add(through, bars, sound, doubtful, limits)
		drawn.add(estimateKinds{limits: len(limits.points) > 0, doubts: len(doubtful.points) > 0})
	}
	return drawn
}
