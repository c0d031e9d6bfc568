package report

import (
	"fmt"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/show"
)

// clock is the seconds between steps. At 0, which means not known, time is told in steps.
type clock float64

func (c clock) at(step float64) float64 {
	if c == 0 {
		return step
	}
	return step * float64(c)
}

// label names an axis of time.
func (c clock) label() string {
	if c == 0 {
		return "step"
	}
	return "time (s)"
}

// ticks never falls between steps, if it counts them.
func (c clock) ticks() plot.TickerFunc {
	if c == 0 {
		return wholeTicks
	}
	return linearTicks
}

// span words a number of steps.
func (c clock) span(steps int) string {
	text := show.Count(steps, "step", "steps")
	if c == 0 {
		return text
	}
	return fmt.Sprintf("%s (%s s)", text, show.Plain(c.at(float64(steps))))
}

// axis runs from the start to the last step, for a panel that is one of so many.
func (c clock) axis(axis *plot.Axis, last, panels int) {
	axis.Min, axis.Max = 0, c.at(float64(max(1, last)))
	axis.Tick.Marker = c.ticks()
	if panels > 1 {
		axis.Tick.Marker = thinned(c.ticks())
	}
}
