package answer

import (
	"math"
	"testing"
)

func TestTheTrajectoriesAskedForCanShowTheRisk(t *testing.T) {
	for o := loosestOdds; o <= 1e8; o *= decade {
		n := float64(o.trajectoriesNeeded())
		if allPass := math.Pow(1-o.Probability(), n); allPass >= 0.025 || allPass < 0.02 || !o.showableBy(int(n)) {
			t.Errorf("at a risk of %v, %v trajectories all pass with probability %v", o, n, allPass)
		}
	}
}

func TestAnIntervalIsRoundedOutward(t *testing.T) {
	for c, want := range map[Chance]string{
		{0, 0, 0.003682}:             "< 0.0037",
		{0.01234, 0.00999, 0.0151}:   "0.0123 [0.0099, 0.016]",
		{0.99995, 0.99972, 0.999999}: "0.999 [0.99, 1]",
	} {
		if c.String() != want {
			t.Errorf("got %v, want %s", c, want)
		}
	}
}
