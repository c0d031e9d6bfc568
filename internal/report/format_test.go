package report

import (
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/plot"
)

func labels(ticks []plot.Tick) string {
	var words []string
	for _, tick := range ticks {
		words = append(words, tick.Label)
	}
	return strings.Join(words, " ")
}

func TestTicks(t *testing.T) {
	for i, c := range [][2]string{
		{labels(linearTicks(-0.1, 0.7)), "0 0.2 0.4 0.6"},
		{clock(0).span(1), "1 step"},
		{clock(0.02).span(300), "300 steps (6 s)"},
		{labels(wholeTicks(0, 2)), "0 1 2"},
		{labels(thinned(wholeTicks)(0, 300)), "0 100 200 300"},
		{labels(decadeTicks(-0.1, 1.1)), "1 2 5 10"},
		{labels(decadeTicks(-3.2, 0.1)), "0.001 0.01 0.1 1"},
		{labels(decadeTicks(-1000, 0)), "1e-1000 1e-800 1e-600 1e-400 1e-200 1"},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: got %q, want %q", i, c[0], c[1])
		}
	}
}

func TestAnAxisHoldsItsValues(t *testing.T) {
	for _, values := range [][]float64{{0.4, 1}, {1e-50, 1}, {0.5}, {0, 0}, {math.NaN(), 2, 3}} {
		var axis plot.Axis
		transform := positiveAxis(&axis, values...)
		for _, v := range slices.DeleteFunc(values, math.IsNaN) {
			if at := transform(v); !(axis.Min < at && at < axis.Max) {
				t.Errorf("%v lies outside [%v, %v]", v, axis.Min, axis.Max)
			}
		}
	}
}

func TestNamesStayShortDistinctText(t *testing.T) {
	long := strings.Repeat("é", 100)
	n := names{[]string{"θ dot", " ", "a\tb\x1b[2J\u202e\xff", long + "1" + long, long + "2" + long}, "state"}
	for i, want := range map[int]string{0: "θ dot", 1: "state 1", 2: "a b�[2J��", 9: "state 9"} {
		if got := n.label(i, tickLength); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	first, second := n.label(3, tickLength), n.label(4, tickLength)
	if first == second || utf8.RuneCountInString(first) > tickLength {
		t.Errorf("got %q and %q", first, second)
	}
}
