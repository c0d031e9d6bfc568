package gather

import (
	"math"

	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// watched is the figure whose error a precision is about.
type watched int

const (
	meanSquare watched = iota
	cost
	failures
)

const (
	// leastForAnError is the fewest trajectories whose own standard error is worth stopping on.
	leastForAnError = 100
	// furthestAhead is the multiple of what a series holds that may be under way, however much more it seems to need.
	furthestAhead = 4
)

// Goal is the precision at which a series may stop. It is asked after each whole batch, in
// index order, so the stop depends on no worker and on no interruption.
type Goal struct {
	precision float64 // 0 never stops a series
	watched   watched
	least     int
	recording sampling.Recording
	// Rule must also trust a cost that is stopped on. It is nil for whoever only reads a ledger, and has no analysis.
	Rule *verdict.CostRule
}

// OfMeanSquare reports whether a precision would be about the mean square.
func (g Goal) OfMeanSquare() bool { return g.watched == meanSquare }

// StopsOnCost reports whether there is a precision, and it is about the cost.
func (g Goal) StopsOnCost() bool { return g.precision > 0 && g.watched == cost }

// GoalOf returns the goal of a run's trajectories. It watches the requirements, else the cost under noise, else the
// mean square.
func GoalOf(s store.Settings) Goal {
	g := Goal{precision: s.Precision, least: leastForAnError, recording: system.RecordingOf(s)}
	switch {
	case len(s.Require) > 0:
		g.watched = failures
	case s.Noise > 0 || s.SensorNoise > 0:
		g.watched = cost
	}
	return g
}

// relativeError is the largest over the requirements, or over the recorded steps. It is +Inf where the sample cannot
// tell.
func (g Goal) relativeError(stats *mc.Stats) (largest float64) {
	switch g.watched {
	case failures:
		for _, b := range stats.Breaches() {
			largest = max(largest, requirement.RelativeError(b.Failures, stats.Count()))
		}
	case cost:
		largest = errorOf(stats.Cost())
	case meanSquare:
		for row := range g.recording.Rows() {
			largest = max(largest, errorOf(stats.MeanSquare(g.recording.Step(row))))
		}
	}
	return largest
}

func errorOf(e mc.Estimate) float64 {
	switch {
	case math.IsInf(e.Log10Mean, -1): // Every value is zero.
		return 0
	case math.IsNaN(e.RelativeError):
		return math.Inf(1)
	}
	return e.RelativeError
}

// allowed returns the largest relative error that meets the goal: the precision, unless a standard error that large
// could not be believed.
func (g Goal) allowed() float64 {
	if g.watched == failures {
		return g.precision
	}
	return min(g.precision, verdict.LargestError)
}

// Met reports whether a sample has the precision.
func (g Goal) Met(stats *mc.Stats) bool {
	precise := g.precision > 0 && stats.Count() >= g.least && g.relativeError(stats) <= g.allowed()
	return precise && (g.Rule == nil || g.Rule.Doubt(stats) == verdict.NoDoubt)
}

// expected guesses how long the series will be. It only guides what is sent out ahead.
func (g Goal) expected(stats *mc.Stats) float64 {
	switch {
	case g.precision == 0:
		return math.Inf(1)
	case stats.Count() < g.least:
		return float64(g.least)
	}
	excess := g.relativeError(stats) / g.allowed()
	if excess <= 1 { // Only trust is lacking, and the error does not say for how long.
		excess = math.Inf(1)
	}
	return float64(stats.Count()) * min(furthestAhead, excess*excess)
}
