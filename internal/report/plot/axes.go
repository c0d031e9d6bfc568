package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// Logarithmic axes are linear axes of log₁₀, which can show what no float can hold.

// niceStep returns 1, 2 or 5 times a power of ten, cutting span into at most about seven parts.
func niceStep(span float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(span/7)))
	for _, m := range []float64{1, 2, 5} {
		if span/(m*power) <= 7 {
			return m * power
		}
	}
	return 10 * power
}

func ticksEvery(step, low, high float64, label func(float64) string) (ticks []plot.Tick) {
	for i := range 12 {
		v := (math.Ceil(low/step)+float64(i))*step + 0 // Adding 0 turns −0 into 0.
		if v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: label(v)})
		}
	}
	return ticks
}

func linearTicks(low, high float64) []plot.Tick {
	return ticksEvery(niceStep(high-low), low, high, show.Plain)
}

func wholeTicks(low, high float64) []plot.Tick {
	return ticksEvery(max(1, niceStep(high-low)), low, high, show.Plain)
}

func decadeTicks(low, high float64) (ticks []plot.Tick) {
	switch span := high - low; {
	case span > 2.5 || math.Abs(low) > 300:
		return ticksEvery(max(1, niceStep(span)), low, high, func(v float64) string {
			if low > -4.5 && high < 4.5 || v == 0 {
				return show.Plain(math.Pow(10, v))
			}
			return fmt.Sprintf("1e%.0f", v)
		})
	case span > 0.8:
		for decade := math.Floor(low); decade <= high; decade++ {
			for _, m := range []float64{1, 2, 5} {
				if v := decade + math.Log10(m); v >= low && v <= high {
					ticks = append(ticks, plot.Tick{Value: v, Label: show.Plain(math.Pow(10, v))})
				}
			}
		}
		return ticks
	}
	ticks = linearTicks(math.Pow(10, low), math.Pow(10, high))
	for i := range ticks {
		ticks[i].Value = math.Log10(ticks[i].Value)
	}
	return ticks
}

// extent is the range of the finite values that it has been shown.
type extent struct {
	low, high float64
	seen      bool
}

func (e *extent) include(values ...float64) {
	for _, v := range values {
		if !view.Finite(v) {
			continue
		}
		if !e.seen {
			*e = extent{low: v, high: v, seen: true}
		}
		e.low, e.high = min(e.low, v), max(e.high, v)
	}
}

// apply sets an axis to the extent with a small margin.
func (e extent) apply(axis *plot.Axis, ticks plot.TickerFunc) {
	margin := 0.04 * (e.high - e.low)
	if margin <= 1e-9*math.Abs(e.high) {
		margin = max(0.6, 1e-3*math.Abs(e.high))
	}
	axis.Min, axis.Max, axis.Tick.Marker = e.low-margin, e.high+margin, ticks
}

// thinned keeps every other tick where a small panel has no room for them all.
func thinned(ticker plot.TickerFunc) plot.TickerFunc {
	const room = 4
	return func(low, high float64) (kept []plot.Tick) {
		ticks := ticker(low, high)
		for i, tick := range ticks {
			if len(ticks) <= room || i%2 == 0 {
				kept = append(kept, tick)
			}
		}
		return kept
	}
}

// sizeAxis is a positiveAxis that starts at 0 if it is linear, so that a small difference looks small.
func sizeAxis(axis *plot.Axis, values []float64) func(float64) float64 {
	var e extent
	e.include(values...)
	if e.high > linearSpan*e.low {
		return positiveAxis(axis, values...)
	}
	extent{low: 0, high: e.high}.apply(axis, linearTicks)
	axis.Min = 0
	return func(v float64) float64 { return v }
}

// anyAxis is a positiveAxis if no value is zero or less, and is otherwise linear.
func anyAxis(axis *plot.Axis, values []float64) func(float64) float64 {
	var e extent
	e.include(values...)
	if e.low > 0 {
		return positiveAxis(axis, values...)
	}
	e.apply(axis, linearTicks)
	return func(v float64) float64 { return v }
}

// linearSpan is the widest ratio of positive values that a linear axis shows.
const linearSpan = 10

// positiveAxis is logarithmic when the values span a wide range. It returns their transform.
func positiveAxis(axis *plot.Axis, values ...float64) func(float64) float64 {
	var e extent
	e.include(values...)
	if e.high <= linearSpan*e.low {
		e.apply(axis, linearTicks)
		if e.high > 0 && e.high == e.low {
			axis.Min, axis.Max = 0.9*e.low, 1.1*e.low
		}
		return func(v float64) float64 { return v }
	}
	e = extent{}
	for _, v := range values {
		e.include(math.Log10(v))
	}
	e.apply(axis, decadeTicks)
	return math.Log10
}

// timeTicks never falls between steps, if it counts them.
func timeTicks(c view.Clock) plot.TickerFunc {
	if c == 0 {
		return wholeTicks
	}
	return linearTicks
}

// timeAxis runs from the start to the last step, for a panel that is one of so many.
func timeAxis(c view.Clock, axis *plot.Axis, last, panels int) {
	axis.Min, axis.Max = 0, c.At(float64(max(1, last)))
	axis.Tick.Marker = timeTicks(c)
	if panels > 1 {
		axis.Tick.Marker = thinned(timeTicks(c))
	}
}

// unitFor returns the power of ten in which values up to a size make short ticks.
func unitFor(size float64) float64 {
	if size > 1e5 || size < 1e-3 && size > 1e-300 {
		return math.Pow(10, math.Floor(math.Log10(size)))
	}
	return 1
}

const (
	// A frame reaches costRoom, or peakRoom, times its lowest value, so that what blows up near a threshold cannot flatten the rest.
	costSpan, peakSpan = 10, 100
	// It goes up to mostStretch times further if that takes in half of the points.
	mostStretch = 100
	// topMark is how far up a frame the marks of what lies above it are, and topGap the share that the frame grows for them.
	topMark, topGap = 0.98, 0.06
)

// ceilingOf returns the highest value that a frame should show. It is NaN if none is positive.
func ceilingOf(values []float64, room float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !view.Finite(v) || v <= 0 })
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	usual := room * sorted[0]
	return max(usual, min(mostStretch*usual, sorted[(len(sorted)-1)/2]))
}

// raisedTo returns a ceiling that holds a value, unless no frame could.
func raisedTo(ceiling, value float64) float64 {
	if view.Finite(value) && !(value <= ceiling) {
		return value
	}
	return ceiling
}

// upTo returns the values that are positive and at most a ceiling.
func upTo(values []float64, ceiling float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !(v > 0 && v <= ceiling) })
}

// topRow makes room at the top of an axis, and returns the height for marks there.
func topRow(axis *plot.Axis) float64 {
	axis.Max += topGap * (axis.Max - axis.Min)
	return axis.Min + topMark*(axis.Max-axis.Min)
}
