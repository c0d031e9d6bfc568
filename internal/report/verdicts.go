package report

import (
	"fmt"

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

// The standings in a run that is beyond the analysis.
const (
	calm      standing = "calm"    // typical paths converge, or are level under noise, and none ran away
	runaway   standing = "runaway" // some paths ran away
	diverging standing = "diverging"
	undecided standing = "undecided"
)

// diverges reports whether the loop has no steady state, so that a sample's cost and peaks say nothing.
func (s standing) diverges() bool { return s == unstable || s == diverging }

// good reports whether nothing speaks against a point.
func (s standing) good() bool { return s == enough || s == calm }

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

func (p *point) verdictCell() string {
	if p.standing == slow {
		return inert(p.row.Verdict) + ", but slower than the rate"
	}
	return inert(p.row.Verdict)
}

// remarks explain the table's warnings, and say what to do about them.
func (d *data) remarks(shown layout) (lines []string) {
	if remark := d.costRemark(); remark != "" {
		lines = append(lines, remark)
	}
	lines = append(lines, d.meanRemarks(shown)...)
	needed := 0
	for _, p := range d.points {
		needed = max(needed, verdict.StepsToForget(*d.designAt(p)))
	}
	if shown.path && d.run.Settings.Steps < needed {
		lines = append(lines, fmt.Sprintf("The path growth still reflects the start: this loop needs --steps %d or more to show its long-run rate.", needed))
	}
	return lines
}
