package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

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

// ticksEvery puts a tick at each multiple of step from low to high.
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

// decadeTicks labels an axis that holds log₁₀ of its values. The narrower the range, the finer the ticks.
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

// extent is the range of some finite values. seen is false while it has none.
type extent struct {
	low, high float64
	seen      bool
}

func extentOf(values ...float64) (e extent) {
	e.include(values...)
	return e
}

// include widens the extent to hold the values. It ignores those that are NaN or infinite.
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

// thinned keeps only every other tick where a small panel cannot fit them all.
func thinned(ticker plot.TickerFunc) plot.TickerFunc {
	const mostTicks = 4
	return func(low, high float64) (kept []plot.Tick) {
		ticks := ticker(low, high)
		for i, tick := range ticks {
			if len(ticks) <= mostTicks || i%2 == 0 {
				kept = append(kept, tick)
			}
		}
		return kept
	}
}

// transform maps a value to its coordinate on an axis. It is linear or math.Log10.
type transform func(float64) float64

func linear(v float64) float64 { return v }

// sizeAxis is a positiveAxis that starts at 0 if it is linear, so that a small difference looks small.
func sizeAxis(axis *plot.Axis, values []float64) transform {
	e := extentOf(values...)
	if e.high > linearSpan*e.low {
		return positiveAxis(axis, values...)
	}
	extent{low: 0, high: e.high}.apply(axis, linearTicks)
	axis.Min = 0
	return linear
}

// anyAxis is a positiveAxis if no value is zero or less, and is otherwise linear.
func anyAxis(axis *plot.Axis, values []float64) transform {
	if e := extentOf(values...); e.low <= 0 {
		e.apply(axis, linearTicks)
		return linear
	}
	return positiveAxis(axis, values...)
}

// linearSpan is the widest ratio of positive values that a linear axis shows.
const linearSpan = 10

// positiveAxis sets an axis to hold the values. It is logarithmic if they span a wide range.
func positiveAxis(axis *plot.Axis, values ...float64) transform {
	e := extentOf(values...)
	if e.high <= linearSpan*e.low {
		e.apply(axis, linearTicks)
		if e.high > 0 && e.high == e.low {
			axis.Min, axis.Max = 0.9*e.low, 1.1*e.low
		}
		return linear
	}
	e = extent{}
	for _, v := range values {
		e.include(math.Log10(v))
	}
	e.apply(axis, decadeTicks)
	return math.Log10
}

// timeTicks returns the ticks of an axis of time. If time is told in steps, no tick falls between two of them.
func timeTicks(c view.Clock) plot.TickerFunc {
	if c == 0 {
		return wholeTicks
	}
	return linearTicks
}

// unitFor returns the power of ten by which to divide values up to a size so that their ticks are short.
// It names that unit on the axis, unless it is 1.
func unitFor(axis *plot.Axis, size float64) float64 {
	if size > 1e5 || size < 1e-3 && size > 1e-300 {
		unit := math.Pow(10, math.Floor(math.Log10(size)))
		axis.Label.Text = fmt.Sprintf("in units of %.0e", unit)
		return unit
	}
	return 1
}

const (
	// A panel shows costs up to costSpan times the lowest, and peaks up to peakSpan times the lowest, so that values
	// which blow up near a threshold cannot flatten the rest.
	costSpan, peakSpan = 10, 100
	// mostStretch is how many times further a panel may reach in order to take in half of the points.
	mostStretch = 100
	// topMark is how far up a panel the marks of values beyond its top stand, as a share of its height. topGap is the
	// share by which the panel grows to make space for them.
	topMark, topGap = 0.98, 0.06
)

// ceilingOf returns the highest value that a panel should show: as a rule, span times the lowest positive value. It is
// NaN if no value is positive.
func ceilingOf(values []float64, span float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !view.Finite(v) || v <= 0 })
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	usual := span * sorted[0]
	return max(usual, min(mostStretch*usual, sorted[(len(sorted)-1)/2]))
}

// raisedTo raises a ceiling to a value that lies above it, unless that value is not finite.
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

// topRow extends an axis upward, and returns the height there for the marks of values that cannot be shown.
func topRow(axis *plot.Axis) float64 {
	axis.Max += topGap * (axis.Max - axis.Min)
	return axis.Min + topMark*(axis.Max-axis.Min)
}
