package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
)

// group is the cases that differ only in their seeds.
type group struct {
	places  []int // of its value among each setting's
	cases   int
	samples map[measure][]sample
}

// add takes one case's figures, which may be none.
func (g *group) add(found map[measure]sample) {
	if g.samples == nil {
		g.samples = map[measure][]sample{}
	}
	g.cases++
	for m, c := range found {
		g.samples[m] = append(g.samples[m], c)
	}
}

// pooled is a measure over a group's cases.
type pooled struct {
	// interval has the mean, and a deviation to either side. For one case, or where none failed, it has the interval.
	interval
	deviation float64
	// found counts the cases that have a value, and unbounded those in which it is infinite.
	found, unbounded int
	// lacks are the reasons why the others have none.
	lacks []string
}

// pool has a mean of NaN if no case has the measure.
func (g *group) pool(m measure) pooled {
	var p pooled
	var values []float64
	for _, c := range g.samples[m] {
		if c.lack != "" && !slices.Contains(p.lacks, c.lack) {
			p.lacks = append(p.lacks, c.lack)
		}
		if math.IsNaN(c.seen) {
			continue
		}
		if math.IsInf(c.seen, 1) {
			p.unbounded++
		}
		values = append(values, c.seen)
		p.interval = interval{c.seen, c.low, max(p.high, c.high)}
	}
	p.found = len(values)
	switch {
	case p.found == 0:
		p.interval = interval{math.NaN(), math.NaN(), math.NaN()}
	case p.unbounded > 0:
		p.interval = interval{math.Inf(1), math.Inf(1), math.Inf(1)}
	case p.found > 1 && slices.Max(values) > 0:
		mean, deviation := stat.MeanStdDev(values, nil)
		if deviation > show.Roundoff*mean {
			p.deviation = deviation
		}
		p.interval = interval{mean, mean - p.deviation, mean + p.deviation}
	}
	return p
}

// cell words a measure over a group.
func (g *group) cell(m measure) string {
	p := g.pool(m)
	var text string
	switch {
	case p.found == 0 && len(p.lacks) > 0:
		return strings.Join(p.lacks, "; ")
	case p.found == 0:
		return show.Missing
	case p.unbounded > 0 && p.unbounded < g.cases:
		return fmt.Sprintf("%s (%d of %d)", unbounded, p.unbounded, g.cases)
	case p.unbounded > 0:
		return unbounded
	case m.kind.isChance() && (p.found == 1 || p.seen == 0):
		text = answer.Chance{Seen: p.seen, Low: p.low, High: p.high}.String()
	case p.deviation > 0:
		text = show.WithError(p.seen, p.deviation)
	default:
		text = measureWords[m.kind].format(p.seen)
	}
	if p.found < g.cases {
		share := fmt.Sprintf("%d of %d", p.found, g.cases)
		text += " (" + strings.Join(slices.Concat([]string{share}, p.lacks), "; ") + ")"
	}
	return text
}

// partial reports whether a cell speaks for only some of the group's cases.
func (g *group) partial(m measure) bool {
	p := g.pool(m)
	speaking := cmp.Or(p.unbounded, p.found)
	return speaking > 0 && speaking < g.cases
}
