package tabulate

import (
	"slices"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// remarks gathers, as the tables are written, what their reader should know.
type remarks struct {
	manifest *store.Manifest
	// capped counts the points that ran out of trajectories before their precision, and unseen those of them with some
	// requirement that never failed.
	capped, unseen int
	// unsettled counts those at which more trajectories may be on their way out than ran away.
	unsettled int
	// doubts counts the points whose simulated cost is needed and not trusted, by the reason.
	doubts map[verdict.Doubt]int
	// tied lists the requirements whose worst margin is within rounding at some point.
	tied []string
}

func (r *remarks) see(p *pointTables, rows store.PointRows) {
	for _, text := range p.tiedRequirements(rows) {
		if !slices.Contains(r.tied, text) {
			r.tied = append(r.tied, text)
		}
	}
	stopsOnCost, doubt := gather.GoalOf(r.manifest.Settings).StopsOnCost(), verdict.NoDoubt
	if p.loop.Noisy && (rows.Summary.CostExact == nil || stopsOnCost) {
		doubt = p.costDoubt()
		r.doubts[doubt]++
	}
	if verdict.MoreMayRunAway(r.manifest.Design, rows.Summary) {
		r.unsettled++
	}
	if met := rows.Summary.PrecisionMet; met == nil || *met {
		return
	}
	if stopsOnCost && doubt != verdict.NoDoubt { // More trajectories are not the cure.
		return
	}
	r.capped++
	for _, row := range rows.Requirements {
		if row.Failures == 0 {
			r.unseen++
			return
		}
	}
}

// precise reports whether the watched figure has its precision. For the mean square, splitting may give it.
func (p *pointTables) precise() bool {
	s := p.manifest.Settings
	g := gather.GoalOf(s)
	if g.StopsOnCost() {
		g.Rule = p.exact.CostRule(p.manifest, p.point)
	}
	return g.Met(p.stats) || g.OfMeanSquare() && p.split != nil && gather.Splitting(s, p.point).Goal.Met(p.split)
}

func (r *remarks) notices() (all []notice.Notice) {
	m, s := r.manifest, r.manifest.Settings
	traits := system.LoopOf(m).Traits()
	if !traits.AsDesigned() {
		text := "the design's thresholds and costs are those of the loop without " + traits.BeyondDesign
		if traits.Analysis == loop.NoAnalysis {
			text += ", and no figure of this run is exact"
		}
		all = append(all, notice.Notice{Code: notice.BeyondAnalysis, Text: text})
	}
	all = append(all, r.costNotices()...)
	for _, text := range r.tied {
		all = append(all, notice.New(notice.MarginInRounding, "the worst margin of %q is within rounding error", text))
	}
	switch needed := verdict.StepsToRunAway(m.Design); {
	case traits.Saturates && s.Steps < needed:
		all = append(all, notice.New(notice.RunawayHidden,
			"with no feedback this plant takes %d steps to show that it runs away, and with clipped inputs longer, "+
				"so the share that did may be too low", needed))
	case r.unsettled > 0:
		all = append(all, notice.New(notice.RunawayHidden,
			"at %d of %d points more trajectories end with an input still clipped than ran away, "+
				"so that share may grow after these %d steps", r.unsettled, len(m.Points), s.Steps))
	}
	if r.capped > r.unseen {
		all = append(all, notice.New(notice.PrecisionMissed,
			"%d of %d points reached the cap of %d trajectories before a relative error of %v",
			r.capped-r.unseen, len(m.Points), s.Trajectories, s.Precision))
	}
	if r.unseen > 0 {
		all = append(all, notice.New(notice.NoFailureSeen, "%d of %d points ran to the cap of %d trajectories "+
			"because some requirement never failed, which gives only an upper limit on its probability",
			r.unseen, len(m.Points), s.Trajectories))
	}
	return all
}

func (r *remarks) costNotices() (all []notice.Notice) {
	add := func(doubt verdict.Doubt, code notice.Code, why string) {
		if count := r.doubts[doubt]; count > 0 {
			const format = "at %d of %d points the simulated cost is not trusted: %s"
			all = append(all, notice.New(code, format, count, len(r.manifest.Points), why))
		}
	}
	add(verdict.Unsteady, notice.CostUnsteady, "the run is too short to be steady")
	add(verdict.RarePaths, notice.CostInRarePaths, "rare paths carry it, and the sample has too few")
	if gather.GoalOf(r.manifest.Settings).StopsOnCost() { // Otherwise the verdict says all that there is to say.
		add(verdict.NoSteadyCost, notice.NoSteadyCost, "the loop diverges, so they ran to the cap of trajectories")
	}
	return all
}
