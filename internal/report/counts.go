package report

import (
	"fmt"
	"strconv"
	"strings"
)

// The table of counts has what the trajectories did under a limit, and against the requirements.

func (d *data) hasCounts() bool { return d.required() || d.limited() }

const capMark = " (cap)"

func (p *point) capped() bool { return p.row.PrecisionMet != nil && !*p.row.PrecisionMet }

func (p *point) trajectoriesCell() string {
	if p.capped() {
		return grouped(p.row.Trajectories) + capMark
	}
	return grouped(p.row.Trajectories)
}

// countRows returns the table, header first, and how many of its columns say which point a row is. With worst it names trajectories too.
func (d *data) countRows(worst bool) (rows [][]string, leading int) {
	columns := append(d.placeColumns(), tableColumn{header: sensorsHeader(d.design), cell: func(p *point) string { return short(p.sensors) }})
	leading = len(columns)
	columns = append(columns,
		tableColumn{header: "trajectories", cell: (*point).trajectoriesCell},
		tableColumn{header: "clipped", cell: (*point).clippedCell},
		tableColumn{header: "ran away", cell: func(p *point) string { return p.runaways().String() }})
	for i := range d.run.Settings.Require {
		columns = append(columns, tableColumn{header: requirementTag(i) + " fails", cell: func(p *point) string { return failureOf(p.requirements[i]).String() }})
		if worst {
			columns = append(columns, tableColumn{header: "worst", cell: func(p *point) string { return strconv.FormatInt(p.requirements[i].WorstTrajectory, 10) }})
		}
	}
	return d.rowsOf(d.filled(columns)), leading
}

// countsLegend explains that table.
func (d *data) countsLegend() string {
	sentences := []string{"A probability has its 95% interval in brackets, or only the upper limit where the event was never seen."}
	if d.limited() {
		sentences = append(sentences, clippedMeaning, runawayMeaning)
	}
	return strings.TrimSpace(strings.Join(append(sentences, d.precisionLegend()), " "))
}

// precisionLegend explains why points differ in their trajectories, and is empty if they do not.
func (d *data) precisionLegend() string {
	s := d.run.Settings
	if s.Precision == 0 {
		return ""
	}
	legend := fmt.Sprintf("Each point stopped at a relative standard error of %v", s.Precision)
	if !d.anyPoint((*point).capped) {
		return legend + "."
	}
	return fmt.Sprintf("%s, except where it is marked%s: it ran out of --trajectories first.", legend, capMark)
}
