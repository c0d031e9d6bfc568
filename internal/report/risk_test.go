package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/requirement"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// failingPoints has a point for each count of failures, with 1, 2, … sensors.
func failingPoints(trajectories int, failures ...int) *data {
	d := &data{
		run:    &store.Run{Dir: "-my run", Manifest: store.Manifest{Settings: store.Settings{Trajectories: trajectories, Require: []string{"always norm < 2"}}}},
		design: &design.Summary{States: 10},
	}
	for i, failed := range failures {
		row := store.RequirementRow{Failures: int64(failed), Probability: float64(failed) / float64(trajectories), WorstTrajectory: int64(7 * i), WorstMargin: 0.5 - float64(failed)}
		row.Low95, row.High95 = requirement.Interval(failed, trajectories)
		d.points = append(d.points, &point{row: store.SummaryRow{Point: int32(i)}, plan: store.Point{Index: i}, sensors: float64(i + 1), requirements: []store.RequirementRow{row}})
	}
	return d
}

func TestTheFewestSensorsFollowTheirDefinition(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range kit.Rounds(300) {
		failures := make([]int, 1+r.IntN(6))
		for i := range failures {
			failures[i] = r.IntN(3) * r.IntN(9)
		}
		d := failingPoints(1000, failures...)
		var want *point
		for i, p := range d.points {
			meets := p.requirements[0].High95 < 0.01
			for _, failed := range failures[i+1:] {
				meets = meets && failed < 10
			}
			if meets && want == nil {
				want = p
			}
		}
		r.Shuffle(len(d.points), func(i, j int) { d.points[i], d.points[j] = d.points[j], d.points[i] })
		if got := d.fewest(ofRequirement(0), usualOdds); got != want {
			t.Fatalf("with failures %v, got %+v and not %+v", failures, got, want)
		}
	}
}

func TestTheLadderSaysWhyItEnds(t *testing.T) {
	for _, c := range []struct {
		d             *data
		says, saysNot string
	}{
		{failingPoints(5000, 900, 20, 0), "Reading 3 of 10 states a step, on average, meets \"always norm < 2\", with a risk of failure under 1 in 1,000.", "1 in 10 "},
		{failingPoints(5000, 900, 20, 0), "1 in 10,000 not shown: that takes --trajectories 37000", "at no point"},
		{failingPoints(5000, 900, 20, 0), "coordinator replay './-my run' --point 1 --trajectory 7", "None failed"},
		{failingPoints(5000, 0, 20), "1 in 1,000 at no point", "under 1 in 1,000"},
		{failingPoints(5000, 900, 4), "more --trajectories would narrow", "at no point"},
		{failingPoints(100, 0, 0), "1 in 10 1 of 10 states a step", "under 1 in 100"},
		{failingPoints(100, 0, 0), "None failed", "still failed"},
		{failingPoints(100, 90, 80), "No point of this run", "Reading"},
	} {
		wording(t, fmt.Sprint(c.d.requiredAnswer(), c.d.requirementAnswers()), c.says, c.saysNot)
	}
}

func TestTheTrajectoriesAskedForCanShowTheRisk(t *testing.T) {
	for o := loosestOdds; o <= 1e8; o *= decade {
		n := float64(o.trajectoriesNeeded())
		if allPass := math.Pow(1-o.risk(), n); allPass >= 0.025 || allPass < 0.02 || !o.showableBy(int(n)) {
			t.Errorf("at a risk of %v, %v trajectories all pass with probability %v", o, n, allPass)
		}
	}
}

func TestAnIntervalIsRoundedOutward(t *testing.T) {
	for c, want := range map[chance]string{
		{0, 0, 0.003682}:             "< 0.0037",
		{0.01234, 0.00999, 0.0151}:   "0.0123 [0.0099, 0.016]",
		{0.99995, 0.99972, 0.999999}: "0.999 [0.99, 1]",
	} {
		if c.String() != want {
			t.Errorf("got %v, want %s", c, want)
		}
	}
}

func TestASplittingEstimateIsJudgedByItsErrorAndByTheExactCurve(t *testing.T) {
	for want, row := range map[string]store.CurveRow{
		"5%":    {Log10Split: new(1.0), SplitRelStderr: new(0.045), Log10Exact: new(1.05)},
		"5% *":  {Log10Split: new(1.0), SplitRelStderr: new(0.045), Log10Exact: new(1.2)},
		"25% *": {Log10Split: new(1.0), SplitRelStderr: new(0.25)},
		missing: {Log10Exact: new(1.0)},
	} {
		var p point
		p.see(row, 10)
		if p.splitCell() != want {
			t.Errorf("got %s, want %s", p.splitCell(), want)
		}
	}
}

func TestWhatOnlySplittingFindsIsSaid(t *testing.T) {
	d := failingPoints(1000, 0, 0, 0)
	d.run.Settings.Persistence = 0.5
	for i, slope := range []float64{1, 0.5, -1} {
		d.points[i].standing = calm
		for step := range 11 {
			d.points[i].see(store.CurveRow{Step: int32(step), Log10Split: new(slope * float64(step))}, 10)
		}
	}
	wording(t, fmt.Sprint(d.simulatedAnswer()), "grow with as many as 2 of 10 states", "as many as 3")
}

func TestTheWordsFitTheLaw(t *testing.T) {
	for _, c := range []struct {
		sensing       string
		groups        []int
		says, saysNot string
	}{
		{"budget", nil, "A budget of 2 slots for 4 states is enough.", "on average"},
		{"budget", []int{0, 0, 1, 1}, "exactly 1 of the 2 groups", "4 states a step"},
		{"budget", nil, "2 slots (p = 0.5): the fewest", "a_n"},
		{"", []int{0, 0, 1, 1}, "Reading 1 of 2 groups a step", "each state"},
	} {
		d := &design.Summary{
			States: 4, Method: design.LQR, Rate: 1, Sensing: c.sensing, Groups: c.groups, Sensors: 4,
			PStar: new(0.5), PExact: new(0.5), AN: new(0.1), Probabilities: []float64{0.5, 0.5, 0.5, 0.5},
		}
		text := fmt.Sprintln(headline(d), explanation(d, noise{}), designFacts(d, noise{}), theoryFacts(d, ""))
		wording(t, text, c.says, c.saysNot)
		wording(t, strings.ToLower(text), "do not apply", "certifie")
	}
}

func TestALongTraceKeepsItsSpike(t *testing.T) {
	line := series{points: trace(0, 100_000, func(step int) float64 { return map[int]float64{54_321: 9, 777: -3}[step] })}
	if e := line.extent(); e.low != -3 || e.high != 9 || len(line.points) > 2*mostSteps {
		t.Errorf("%d points span %v", len(line.points), e)
	}
}
