package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
)

// Interval is a value with the ends of its error bar.
type Interval struct{ Seen, Low, High float64 }

// Exactly returns the interval of a value that has no uncertainty.
func Exactly(v float64) Interval { return Interval{v, v, v} }

// measureKind is a kind of figure by which the cases of a study, or several runs, are compared. The constants are in
// the order of a table's columns.
type measureKind int

const (
	answerSensors measureKind = iota
	sensorsAtRisk
	AnswerP
	fairSensors
	sharedFailure
	sharedRunaways
	sharedCost
	sharedSimulatedCost
	designedThreshold
	exactThreshold
	uncancelled
	closedRadius
	fullCost
)

// Measure is one column of such a table: a kind, with the requirement or the risk that it is for, if any.
type Measure struct {
	Kind        measureKind
	requirement int
	odds        answer.Odds
}

func formatP(p float64) string         { return show.Threshold(&p) }
func formatMagnitude(v float64) string { return show.Magnitude(&v) }

// MeasureWords has each kind's name, the sentence that explains it, and the function that writes its values.
var MeasureWords = map[measureKind]struct {
	name, Meaning string
	format        func(float64) string
}{
	answerSensors: {"sensors", "Sensors are each one's answer: the fewest states, or groups of states, " +
		"read in an average step that meet all that was asked.", show.Sensors},
	AnswerP: {"p", "p is the probability at the answer.", formatP},
	sensorsAtRisk: {"sensors for", "The sensors for a risk are the fewest that meet all that was asked, " +
		"with each requirement's 95% interval for failure under that risk.", show.Sensors},
	fairSensors: {"sensors " + withinFair, "The sensors " + withinFair +
		" are the fewest that are known to cost at most that.", show.Sensors},
	sharedFailure: {"fails",
		"A probability of failure has its 95% interval, and < marks the upper limit where none failed.", show.Short},
	sharedRunaways: {"ran away", RunawayMeaning, show.Short},
	sharedCost:     {"cost/LQR", costRatioMeaning, show.Ratio},
	sharedSimulatedCost: {"simulated cost",
		"The simulated cost is the mean of xᵀQx + uᵀRu over the second half of a run.", show.Short},
	designedThreshold: {"p*", "p* is the method's own threshold.", formatP},
	exactThreshold:    {"exact threshold", "The exact threshold is the edge of stability for the gain.", formatP},
	uncancelled:       {"a_n", "a_n is the norm of the part of A that no input can cancel.", formatMagnitude},
	closedRadius:      {"radius of A+BK", "", formatMagnitude},
	fullCost:          {"cost/LQR at p = 1", costRatioMeaning, show.Ratio},
}

var withinFair = fmt.Sprintf("within %d × LQR", answer.FairCost)

const costRatioMeaning = "Cost/LQR is the exact steady cost over that of LQR with every state read."

// IsChance reports whether a kind's values are probabilities with intervals.
func (k measureKind) IsChance() bool { return k == sharedFailure || k == sharedRunaways }

// IsOfDesign reports whether a kind describes the design, and not how the loop fares. The terminal leaves those out.
func (k measureKind) IsOfDesign() bool { return k >= designedThreshold }

// Label returns a measure's name. That of a measure taken at the cases' shared point names the point.
func (m Measure) Label(shared SharedPoint) string {
	name := MeasureWords[m.Kind].name
	switch m.Kind {
	case sensorsAtRisk:
		name += " " + m.odds.String()
	case sharedFailure:
		name = answer.Tag(m.requirement) + " " + name
	}
	if m.Kind >= sharedFailure && m.Kind <= sharedSimulatedCost {
		name += " at " + shared.String()
	}
	return name
}

// sample is one case's value of a measure. If that was sought and not found, it is NaN and lack says why.
type sample struct {
	Interval
	lack string
}

func known(v float64) sample    { return sample{Interval: Exactly(v)} }
func lacking(why string) sample { return sample{Exactly(math.NaN()), why} }

// measures returns the figures of a run as a whole. measureAt adds those of the shared point.
func (r *Run) measures() map[Measure]sample {
	found := map[Measure]sample{}
	keep := func(kind measureKind, v *float64) {
		if v != nil {
			found[Measure{Kind: kind}] = known(*v)
		}
	}
	a := r.Answered.Answer
	if a.At == nil {
		found[Measure{Kind: answerSensors}] = lacking(a.Shortfall.String())
	} else {
		keep(answerSensors, &a.At.Sensors)
	}
	if a.At != nil && !UnderBudget(r.Design) {
		keep(AnswerP, &a.At.P)
	}
	if r.HasRequirements() {
		for _, risk := range answer.ShowableOdds(r.Settings.Trajectories) {
			if m, rung := (Measure{Kind: sensorsAtRisk, odds: risk}), r.Answered.AtRisk(risk); rung.Point == nil {
				found[m] = lacking(rung.Shortfall.String())
			} else {
				found[m] = known(rung.Point.Sensors)
			}
		}
	}
	if a.Fair != nil && (r.Design.MaxCost == 0 || r.HasRequirements()) {
		keep(fairSensors, &a.Fair.Sensors)
	}
	if !r.OwnGains() {
		keep(designedThreshold, r.Design.PStar)
		keep(exactThreshold, r.Design.PExact)
		keep(fullCost, r.Design.CostRatioFull)
		keep(closedRadius, &r.Design.RhoClosed)
	}
	if system.LawOf(r.Design).Independent() {
		keep(uncancelled, r.Design.AN)
	}
	return found
}

// measureAt adds the point's costs and probabilities of failure to the figures found for its run.
func (p *Point) measureAt(found map[Measure]sample) {
	switch {
	case p.Standing() == answer.Unstable:
		found[Measure{Kind: sharedCost}] = known(math.Inf(1))
	case p.Row.CostRatio != nil:
		found[Measure{Kind: sharedCost}] = known(*p.Row.CostRatio)
	}
	switch {
	case p.CostDoubted():
		found[Measure{Kind: sharedSimulatedCost}] = lacking("unreliable")
	case Finite(p.SimulatedCost()):
		found[Measure{Kind: sharedSimulatedCost}] = known(p.SimulatedCost())
	}
	if p.Row.RunawayShare != nil {
		found[Measure{Kind: sharedRunaways}] = sample{Interval: Interval(p.Runaways())}
	}
	for i := range p.Requirements {
		found[Measure{Kind: sharedFailure, requirement: i}] = sample{Interval: Interval(p.Failure(i))}
	}
}

// Group is a set of replicates: the cases of a study that differ only in their seeds.
type Group struct {
	Places  []int // for each of the study's Settings, the index of the group's value
	Cases   int
	samples map[Measure][]sample
}

// add takes one case's figures, which may be none.
func (g *Group) add(found map[Measure]sample) {
	if g.samples == nil {
		g.samples = map[Measure][]sample{}
	}
	g.Cases++
	for m, c := range found {
		g.samples[m] = append(g.samples[m], c)
	}
}

// pooled sums up one measure over a group's cases.
type pooled struct {
	// Interval is the mean ± one standard deviation. For a single case, or a probability that is 0 in all of them,
	// it is the cases' own interval.
	Interval
	deviation float64
	// Found counts the cases that have a value, and unbounded those in which it is infinite.
	Found, unbounded int
	// lacks are the reasons why the others have none.
	lacks []string
}

// Pool sums up a measure over the group. The mean is NaN if no case has the measure.
func (g *Group) Pool(m Measure) pooled {
	var p pooled
	var values []float64
	for _, c := range g.samples[m] {
		if c.lack != "" && !slices.Contains(p.lacks, c.lack) {
			p.lacks = append(p.lacks, c.lack)
		}
		if math.IsNaN(c.Seen) {
			continue
		}
		if math.IsInf(c.Seen, 1) {
			p.unbounded++
		}
		values = append(values, c.Seen)
		p.Interval = Interval{c.Seen, c.Low, max(p.High, c.High)}
	}
	p.Found = len(values)
	switch {
	case p.Found == 0:
		p.Interval = Exactly(math.NaN())
	case p.unbounded > 0:
		p.Interval = Exactly(math.Inf(1))
	case p.Found > 1 && slices.Max(values) > 0:
		mean, deviation := stat.MeanStdDev(values, nil)
		if deviation > show.Roundoff*mean {
			p.deviation = deviation
		}
		p.Interval = Interval{mean, mean - p.deviation, mean + p.deviation}
	}
	return p
}

// Cell writes a measure's pooled value for a table. If only some cases have it, the cell says how many.
func (g *Group) Cell(m Measure) string {
	p := g.Pool(m)
	var text string
	switch {
	case p.Found == 0 && len(p.lacks) > 0:
		return strings.Join(p.lacks, "; ")
	case p.Found == 0:
		return show.Missing
	case p.unbounded > 0 && p.unbounded < g.Cases:
		return fmt.Sprintf("%s (%d of %d)", Unbounded, p.unbounded, g.Cases)
	case p.unbounded > 0:
		return Unbounded
	case m.Kind.IsChance() && (p.Found == 1 || p.Seen == 0):
		text = answer.Chance(p.Interval).String()
	case p.deviation > 0:
		text = show.WithError(p.Seen, p.deviation)
	default:
		text = MeasureWords[m.Kind].format(p.Seen)
	}
	if p.Found < g.Cases {
		share := fmt.Sprintf("%d of %d", p.Found, g.Cases)
		text += " (" + strings.Join(slices.Concat([]string{share}, p.lacks), "; ") + ")"
	}
	return text
}

// Partial reports whether a cell speaks for only some of the group's cases.
func (g *Group) Partial(m Measure) bool {
	p := g.Pool(m)
	speaking := cmp.Or(p.unbounded, p.Found)
	return speaking > 0 && speaking < g.Cases
}
