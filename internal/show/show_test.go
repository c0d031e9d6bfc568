package show

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestFiguresKeepTheirMeaning(t *testing.T) {
	for i, c := range [][2]string{
		{Radius(0.999999999999594, false), "1"},
		{Radius(1+1e-13, false), "1"},
		{Radius(0.99993, false), "0.99993"},
		{Radius(1.00003, false), "1.00003"},
		{Radius(1.10312, true), "1.103 (an estimate)"},
		{Short(123456.7), "123457"},
		{Growth(new(0.99999)), "0.9999"},
		{Growth(new(1.00001)), "1.0001"},
		{Growth(nil), "-"},
		{Threshold(new(0.689401)), "0.68941"},
		{Threshold(new(0.7)), "0.7"},
		{Threshold(new(0.0)), "0"},
		{Threshold(new(0.30000000000000004)), "0.3"},
		{Threshold(new(0.999999)), "0.999999"},
		{Threshold(new(0.99999876)), "0.9999988"},
		{Threshold(new(1.0)), "1"},
		{List([]string{"a", "b", "c"}), "a, b and c"},
		{Sensors(2.751), "2.76"},
		{Sensors(1234.2), "1235"},
		{Sensors(24 + 1e-14), "24"},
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
		shown := kit.Must(strconv.ParseFloat(Threshold(&p), 64))
		if shown < p || shown > p*1.0001 {
			t.Fatalf("%v is shown as %v", p, shown)
		}
	}
}

func TestRoundingErrorAddsNoSensor(t *testing.T) {
	if got := Sensors(104.00000000000087); got != "104" {
		t.Errorf("got %s", got)
	}
}

func TestACommandIsQuotedForTheShell(t *testing.T) {
	got := ShellLine([]string{"coordinator", "--p", "0.1:1:5,1", "my plant.m", "it's", "", "$(x)*", "~", "a\n'b"})
	want := `coordinator --p 0.1:1:5,1 'my plant.m' 'it'\''s' '' '$(x)*' '~' $'a\012\047b'`
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
