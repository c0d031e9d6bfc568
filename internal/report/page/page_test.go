package page

import (
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/report/view/viewtest"
)

func TestTheTableShowsWhereTheThresholdFalls(t *testing.T) {
	rows := runPage{viewtest.ThreePoints(2)}.verdicts().Rows
	for i, want := range []answer.Standing{answer.Unstable, answer.Slow, answer.Stable} {
		if rows[i].Standing != want || (rows[i].Above != "") != (want == answer.Stable) {
			t.Errorf("row %d is %+v", i, rows[i])
		}
	}
}

func TestOnlyTheColumnSaysWhetherACostIsTrusted(t *testing.T) {
	r := runPage{viewtest.NoisyPoints()}
	viewtest.Wording(t, r.costRemark(), "Use the exact cost", "--steps")
	r.Points = r.Points[2:]
	slow := r.Points[0]
	slow.Row.CostExact, slow.Row.ExactGrowth = nil, new(0.99)
	for _, trusted := range []bool{true, false} {
		slow.Row.CostTrusted = &trusted
		cell, remark := view.SimulatedCostColumn.Cell(slow), r.costRemark()
		if strings.HasSuffix(cell, view.DoubtMark) == trusted || (remark == "") != trusted {
			t.Errorf("with cost_trusted %v: %q with the remark %q", trusted, cell, remark)
		}
	}
	viewtest.Wording(t, r.costRemark(), "unreliable", "Use the exact cost")
}
