package report

import (
	"testing"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestASplittingEstimateIsJudgedByItsErrorAndByTheExactCurve(t *testing.T) {
	for want, row := range map[string]store.CurveRow{
		"5%":         {Log10Split: new(1.0), SplitRelStderr: new(0.045), Log10Exact: new(1.05)},
		"5% *":       {Log10Split: new(1.0), SplitRelStderr: new(0.045), Log10Exact: new(1.2)},
		"25% *":      {Log10Split: new(1.0), SplitRelStderr: new(0.25)},
		show.Missing: {Log10Exact: new(1.0)},
	} {
		p := point{Point: new(answer.Point)}
		p.see(row)
		if p.splitCell() != want {
			t.Errorf("got %s, want %s", p.splitCell(), want)
		}
	}
}

func TestALongTraceKeepsItsSpike(t *testing.T) {
	line := series{points: trace(0, 100_000, func(step int) float64 { return map[int]float64{54_321: 9, 777: -3}[step] })}
	if e := line.extent(); e.low != -3 || e.high != 9 || len(line.points) > 2*mostSteps {
		t.Errorf("%d points span %v", len(line.points), e)
	}
}
