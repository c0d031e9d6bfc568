package report

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
)

// beyondDesign reports whether the design's figures are those of another loop: one with no limit and no lasting outages.
func (d *data) beyondDesign() bool { return verdict.BeyondAnalysis(d.run.Settings) != "" }

// hasMeanSquare reports whether the exact analysis gave some point's stability.
func (d *data) hasMeanSquare() bool {
	return d.anyPoint(func(p *point) bool { return p.Row.MSStable != nil })
}

// withoutFindings returns a design less all that it found for the ideal loop, so that nothing can present that as the run's.
func withoutFindings(ideal design.Summary) *design.Summary {
	ideal.PStar, ideal.PExact, ideal.Gamma, ideal.AN = nil, nil, nil, nil
	ideal.P, ideal.Cost, ideal.CostRatio, ideal.CostRatioFull, ideal.WithinTwiceLQR = nil, nil, nil, nil, nil
	return &ideal
}

// notes returns the notices that bear on the loop that was simulated.
func (d *data) notes() []notice.Notice {
	return verdict.Bearing(d.run.Settings, d.run.Notes())
}

// simulatedFacts say what sets the loop apart from the one that the gain was designed for.
func (d *data) simulatedFacts() (facts []fact) {
	s := d.run.Settings
	if s.Limit != nil {
		facts = append(facts, fact{"limit", "inputs are clipped at " + limitWords(s.Limit)})
	}
	if s.Persistence > 0 {
		facts = append(facts, fact{"persistence", fmt.Sprintf("%v: the chance that a sensor keeps its last status", s.Persistence)})
	}
	return facts
}

func limitWords(limits []float64) string {
	finite := slices.DeleteFunc(slices.Clone(limits), func(limit float64) bool { return limit >= system.NoLimit })
	if len(finite) == 0 {
		return "no limit"
	}
	words := "±" + show.Plain(slices.Min(finite))
	if most := slices.Max(finite); most > slices.Min(finite) {
		words += " to ±" + show.Plain(most)
	}
	if free := len(limits) - len(finite); free > 0 {
		words += fmt.Sprintf(", and not at all for %s", show.Count(free, "input", "inputs"))
	}
	return words
}
