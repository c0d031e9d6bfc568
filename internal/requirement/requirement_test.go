package requirement

import (
	"math"
	"strings"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

var cart = Scope{States: 4, Inputs: 2, Steps: 100, StateNames: []string{"x", "v [m/s]", "angle", "0"}}

func TestRequirementsAreRead(t *testing.T) {
	for text, want := range map[string]mc.Requirement{
		"always norm < 20":                  {To: 100, Bound: 20},
		"always[50:100] |x[angle]| < 0.1":   {From: 50, To: 100, Quantity: mc.State, Index: 2, Bound: 0.1},
		"eventually[0:30] norm < 1":         {Eventually: true, To: 30, Bound: 1},
		" always [ 5 : ] max | u | <1e3\n":  {From: 5, To: 100, Quantity: mc.LargestInput, Bound: 1000},
		"eventually[:1e1]max|x|<.5":         {Eventually: true, To: 10, Quantity: mc.LargestState, Bound: 0.5},
		"always |x[v [m/s]]| < 2":           {To: 100, Quantity: mc.State, Index: 1, Bound: 2},
		"always |x[V]| < 2":                 {To: 100, Quantity: mc.State, Index: 1, Bound: 2},
		"always |x[0]| < 2":                 {To: 100, Quantity: mc.State, Index: 3, Bound: 2},
		"always[010:010] | u [ 1 ] | < 010": {From: 10, To: 10, Quantity: mc.Input, Index: 1, Bound: 10},
	} {
		if got, err := ParseAll([]string{text}, cart); err != nil || got[0] != want {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestAnErrorPointsAtItsPlace(t *testing.T) {
	for text, says := range map[string]string{
		"":                             "at its end: expected always",
		"never norm < 1":               `character 1, "never norm < 1": expected always`,
		"always nrom < 1":              `character 8, "nrom < 1": expected norm`,
		"always norm > 1":              `character 13, "> 1": expected <`,
		"always norm <= 1":             `character 13, "<= 1": expected <`,
		"always norm <":                "at its end: expected a bound",
		"always norm < -1":             "character 15",
		"always norm < nan":            "character 15",
		"always norm < 1,5":            "character 15",
		"always norm < 1 and norm < 2": `character 17, "and norm < 2": expected nothing`,
		"always[5,9] norm < 1":         `character 9, ",9] norm < 1": expected :`,
		"always[9:5] norm < 1":         "write [5:9]",
		"always[0:101] norm < 1":       "character 10, \"101] norm < 1\": the run ends at step 100",
		"always[0.5:2] norm < 1":       "character 8",
		"always[100:] max|u| < 1":      "the last input is at step 99",
		"always |x[θ]| > 1":            `character 11, "θ]| > 1": there is no such state; give one of the names ("x"`,
		"always |x[4]| < 1":            "from 0 to 3",
		"always |u[2]| < 1":            "no names, so give a number from 0 to 1",
		"always |x[1] < 1":             "expected | to close",
		"always |x[1 < 1":              "and then ]|",
	} {
		if _, err := ParseAll([]string{text}, cart); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%q: got %v, want %q", text, err, says)
		}
	}
	if _, err := ParseAll([]string{"always |x[i]| < 1"}, Scope{States: 2, Steps: 1, StateNames: []string{"i(1)", "i(2)"}}); err == nil {
		t.Error("a name that fits two states is taken for one")
	}
	if _, err := ParseAll([]string{"always norm < 1", "always[0:100] norm<1.0"}, cart); err == nil {
		t.Error("one requirement is taken twice")
	}
}

func FuzzParse(f *testing.F) {
	f.Add("always[50:100] |x[angle]| < 0.1")
	f.Fuzz(func(t *testing.T, text string) {
		all, err := ParseAll([]string{text}, cart)
		if err == nil && (all[0].From < 0 || all[0].From > all[0].To || all[0].To > cart.Steps || all[0].Index >= cart.States || !(all[0].Bound > 0)) {
			t.Errorf("%q gives %+v", text, all[0])
		}
	})
}

// atMost sums the binomial probabilities of up to so many failures, each from the one before.
func atMost(failures, trajectories int, p float64) (sum float64) {
	n, log := float64(trajectories), float64(trajectories)*math.Log1p(-p)
	for k := 0.0; k <= float64(failures); k++ {
		sum += math.Exp(log)
		log += math.Log((n - k) / (k + 1) * p / (1 - p))
	}
	return sum
}

func TestEachEndOfAnIntervalLeavesItsTail(t *testing.T) {
	for _, n := range []int{1, 7, 1000, 1e6, 2e9} {
		for _, f := range []int{0, 1, 5, 7, 600, 1000, 40000} {
			if f > n {
				continue
			}
			low, high := Interval(f, n)
			if f < n {
				kit.Near(t, "the lower tail", atMost(f, n, high), tail, 1e-4)
			}
			if f > 0 {
				kit.Near(t, "the upper tail", 1-atMost(f-1, n, low), tail, 1e-4)
			}
			if (f == 0) != (low == 0) || (f == n) != (high == 1) {
				t.Errorf("%d of %d: %v to %v", f, n, low, high)
			}
		}
	}
}
