package sweep

import (
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// remarks gathers, as the tables are written, what their reader should know.
type remarks struct {
	manifest *store.Manifest
	// capped counts the points that ran out of trajectories before their precision, and unseen those of them with some requirement that never failed.
	capped, unseen int
	// unsettled counts those at which more trajectories may be on their way out than ran away.
	unsettled int
}

func (r *remarks) see(rows store.PointRows) {
	if verdict.MoreMayRunAway(r.manifest.Design, rows.Summary) {
		r.unsettled++
	}
	if met := rows.Summary.PrecisionMet; met == nil || *met {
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
	g := goalOf(s)
	return g.met(p.stats) || g.watched == meanSquare && p.split != nil && splitTrack(s, p.point).goal.met(p.split)
}

func (r *remarks) notices() (all []notice.Notice) {
	m, s := r.manifest, r.manifest.Settings
	if what := verdict.BeyondAnalysis(s); what != "" {
		all = append(all, notice.New(notice.BeyondAnalysis,
			"neither the paper's theorems nor the exact analysis covers %s, so their columns are NULL; the design's thresholds and costs are those of the loop without them", what))
	}
	switch needed := verdict.StepsToRunAway(m.Design); {
	case s.Limit != nil && s.Steps < needed:
		all = append(all, notice.New(notice.RunawayHidden,
			"with no feedback this plant takes %d steps to show that it runs away, and with clipped inputs longer, so the share that did may be too low", needed))
	case r.unsettled > 0:
		all = append(all, notice.New(notice.RunawayHidden,
			"at %d of %d points more trajectories end with an input still clipped than ran away, so that share may grow after these %d steps", r.unsettled, len(m.Points), s.Steps))
	}
	if r.capped > r.unseen {
		all = append(all, notice.New(notice.PrecisionMissed, "%d of %d points reached the cap of %d trajectories before a relative error of %v",
			r.capped-r.unseen, len(m.Points), s.Trajectories, s.Precision))
	}
	if r.unseen > 0 {
		all = append(all, notice.New(notice.NoFailureSeen, "%d of %d points ran to the cap of %d trajectories because some requirement never failed, which gives only an upper limit on its probability",
			r.unseen, len(m.Points), s.Trajectories))
	}
	return all
}
