package testkit

import (
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// ChiSquare requires counts to fit their expectations, neither too badly nor too well.
// Seeds are fixed, so it cannot flake; the level only says how surprising a failure is.
func ChiSquare(t *testing.T, what string, observed, expected []float64) {
	t.Helper()
	tail := distuv.ChiSquared{K: float64(len(observed) - 1)}.Survival(stat.ChiSquare(observed, expected))
	if tail < 1e-4 || tail > 1-1e-4 {
		t.Errorf("%s: tail probability %g", what, tail)
	}
}
