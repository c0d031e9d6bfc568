package report

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

// standing is whether a point's sensors are enough. Its value is the word that a plot marks it with.
type standing string

const (
	enough   standing = "enough"
	slow     standing = "slow" // mean-square stable, but slower than the rate
	unstable standing = "unstable"
	unproven standing = "unproven" // the mean square's growth was not computed
)

func standingOf(row store.SummaryRow) standing {
	switch {
	case row.MSStable == nil:
		return unproven
	case !*row.MSStable:
		return unstable
	case row.MeetsRate != nil && !*row.MeetsRate:
		return slow
	}
	return enough
}

// cells are a point's entries in the table of verdicts.
type cells struct {
	Point, Scale, P, Sensors, Bound, Exact, Path, Mean, Verdict string
	Ratio, Cost, Simulated, Input                               string
}

func (d *data) cells(p *point) cells {
	c := cells{
		Point: fmt.Sprint(p.row.Point), Scale: number(p.row.Scale), P: p.p, Sensors: short(p.row.MeanSensors),
		Bound: factor(p.row.Bound), Exact: factor(p.row.ExactGrowth), Path: factor(p.row.PathGrowth), Mean: "ok", Verdict: inert(p.row.Verdict),
	}
	if p.row.UntrustedFrom != nil {
		c.Mean = fmt.Sprintf("unreliable from step %d", *p.row.UntrustedFrom)
	}
	if p.standing == slow {
		c.Verdict += ", but slower than the rate"
	}
	d.addCosts(&c, p)
	return c
}

// remarks explain the table's warnings, and say what to do about them.
func (d *data) remarks(shown layout) ([]string, error) {
	var lines []string
	if remark := d.costRemark(); remark != "" {
		lines = append(lines, remark)
	}
	first := slices.IndexFunc(d.points, func(p *point) bool { return p.row.UntrustedFrom != nil })
	if first >= 0 && shown.mean {
		exact, err := d.hasExactMean(d.points[first])
		if err != nil {
			return nil, err
		}
		lines = append(lines, "Where the sample mean of ‖x‖² is unreliable, rare paths carry the true mean, and the sample has too few of them. "+
			betterMean(exact, d.run.Settings.Splitting)+" The verdicts and quantiles are not affected.")
	}
	needed := 0
	for _, p := range d.points {
		needed = max(needed, verdict.StepsToForget(*d.designAt(p)))
	}
	if shown.path && d.run.Settings.Steps < needed {
		lines = append(lines, fmt.Sprintf("The path growth still reflects the start: this loop needs --steps %d or more to show its long-run rate.", needed))
	}
	return lines, nil
}

// hasExactMean reports whether the exact curve is there to take over where p's sample mean becomes unreliable.
func (d *data) hasExactMean(p *point) (bool, error) {
	for row, err := range d.run.Curves() {
		if err != nil {
			return false, err
		}
		if row.Point == p.row.Point && row.Step >= *p.row.UntrustedFrom {
			return row.Log10Exact != nil, nil
		}
	}
	return false, nil
}

func betterMean(exact, splitting bool) string {
	switch {
	case exact && splitting:
		return "Use log10_exact in curves.parquet, or log10_split where split_rel_stderr is small."
	case exact:
		return "Use log10_exact in curves.parquet, or run a new sweep with --splitting."
	case splitting:
		return "Use log10_split in curves.parquet, where split_rel_stderr is small."
	}
	return "Run a new sweep with --splitting, and use log10_split."
}
