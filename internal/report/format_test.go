package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/plot"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestFiguresKeepTheirMeaning(t *testing.T) {
	for i, c := range [][2]string{
		{radius(0.999999999999594, false), "1"},
		{radius(1+1e-13, false), "1"},
		{radius(0.99993, false), "0.99993"},
		{radius(1.00003, false), "1.00003"},
		{radius(1.10312, true), "1.103 (an estimate)"},
		{short(123456.7), "123457"},
		{factor(new(0.99999)), "0.9999"},
		{factor(new(1.00001)), "1.0001"},
		{factor(nil), "-"},
		{threshold(new(0.689401)), "0.68941"},
		{threshold(new(0.7)), "0.7"},
		{threshold(new(0.0)), "0"},
		{budget(2.751, 4), "2.76"},
		{budget(1234.2, 2000), "1235"},
		{budget(24+1e-14, 24), "24"},
		{clock(0).span(1), "1 step"},
		{clock(0.02).span(300), "300 steps (6 s)"},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: got %q, want %q", i, c[0], c[1])
		}
	}
}

func TestAThresholdIsNeverShownTooLow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10000 {
		p := math.Pow(10, -300*math.Pow(random.Float64(), 4))
		shown := kit.Must(strconv.ParseFloat(threshold(&p), 64))
		if shown < p || shown > p*1.0001 {
			t.Fatalf("%v is shown as %v", p, shown)
		}
	}
}

func labels(ticks []plot.Tick) string {
	var words []string
	for _, tick := range ticks {
		words = append(words, tick.Label)
	}
	return strings.Join(words, " ")
}

func TestRoundingErrorAddsNoSensor(t *testing.T) {
	if got := budget(104.00000000000087, 520); got != "104" {
		t.Errorf("got %s", got)
	}
}

func TestTicks(t *testing.T) {
	for i, c := range [][2]string{
		{labels(linearTicks(-0.1, 0.7)), "0 0.2 0.4 0.6"},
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

func TestACommandIsQuotedForTheShell(t *testing.T) {
	got := ShellLine([]string{"coordinator", "--p", "0.1:1:5,1", "my plant.m", "it's", "", "$(x)*", "~", "a\n'b"})
	want := `coordinator --p 0.1:1:5,1 'my plant.m' 'it'\''s' '' '$(x)*' '~' $'a\012\047b'`
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
