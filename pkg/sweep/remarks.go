package sweep

import (
	"math"

	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// remarks gathers, as the tables are written, what their reader should know.
type remarks struct {
	manifest *store.Manifest
	// capped counts the points that ran out of trajectories before their precision, and unseen those of them with some requirement that never failed.
	capped, unseen int
}

func (r *remarks) see(rows store.PointRows) {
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
	if needed := stepsToRunAway(m.Design.RhoOpen); s.Limit != nil && s.Steps < needed {
		all = append(all, notice.New(notice.RunawayHidden,
			"with no feedback this plant takes %d steps to show that it runs away, so the share that did may be too low", needed))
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

// radiusRoundoff is how far from 1 rounding may put the spectral radius of a plant with a chain of integrators.
const radiusRoundoff = 1e-6

// stepsToRunAway returns the horizon in whose second half an unstable plant, left alone, grows enough to count. It is 0 for any other.
func stepsToRunAway(radius float64) int {
	if radius <= 1+radiusRoundoff {
		return 0
	}
	return 2 * int(math.Ceil(math.Log(mc.RunawayFactor)/math.Log(radius)))
}
