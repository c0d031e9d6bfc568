package view

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

const citation = `Hadach, El Hammouti, Bergou and Saoud, ` +
	`"Just Few States are Enough: Randomized Sparse Feedback for Stability of Dynamical Systems"`

func StateNames(d *design.Summary) names { return names{d.StateNames, "state"} }

func inputNames(d *design.Summary) names { return names{d.InputNames, "input"} }

func StoppedShort(d *design.Summary) bool { return d.Converged != nil && !*d.Converged }

// Timing says how the plant's matrices were taken.
func Timing(d *design.Summary) string {
	switch {
	case d.DT == nil:
		return "taken as discrete, with no period given"
	case d.Time == plant.Sampled:
		return fmt.Sprintf("taken as continuous, and sampled every %v s by zero-order hold", *d.DT)
	}
	return fmt.Sprintf("taken as discrete, with a period of %v s", *d.DT)
}

// Fact is a figure's name, and its value with its meaning.
type Fact struct{ Name, Text string }

func plantFacts(d *design.Summary) []Fact {
	return append([]Fact{
		{"plant", fmt.Sprintf("%s, %s; spectral radius %s", show.Count(d.States, "state", "states"), show.Count(d.Inputs, "input", "inputs"), show.Radius(d.RhoOpen, d.RhoOpenEstimated))},
		{"time", Timing(d)},
	}, lawFacts(d)...)
}

func observerFacts(d *design.Summary) []Fact {
	if d.RhoObserver == nil {
		return nil
	}
	return []Fact{{"observer", "the states read are those of a Luenberger estimate, whose error has spectral radius " + show.Magnitude(d.RhoObserver)}}
}

func gainFact(d *design.Summary) Fact {
	return Fact{"gain", fmt.Sprintf("%s; A+BK has spectral radius %s and norm %s", gainOrigin(d), show.Radius(d.RhoClosed, d.RhoEstimated), show.Magnitude(&d.NormClosed))}
}

// DesignFacts are the figures that every reader needs.
func DesignFacts(d *design.Summary, n Noise) []Fact {
	facts := slices.Concat(plantFacts(d), []Fact{gainFact(d)}, observerFacts(d))
	if d.Gamma != nil {
		facts = append(facts, Fact{"p*", show.Threshold(d.PStar) + ": the paper's theorem certifies every uniform p from here up"})
	}
	switch {
	case d.PExact == nil:
		facts = append(facts, Fact{"exact threshold", "not computed"})
	case *d.PExact > 0 && UnderBudget(d):
		slots := show.Slots(*d.PExact * float64(d.Sensors))
		facts = append(facts, Fact{"exact threshold", fmt.Sprintf("%s (p = %s): the edge for this gain", slots, show.P(d, *d.PExact))})
	case *d.PExact > 0 && d.Adaptive:
		facts = append(facts, Fact{"exact threshold", show.Threshold(d.PExact) + ": the edge for this gain, with one p for all"})
	case *d.PExact > 0:
		facts = append(facts, Fact{"exact threshold", show.Threshold(d.PExact) + ": the edge for this gain"})
	}
	if d.Adaptive && answer.HasThreshold(d) {
		facts = append(facts, Fact{"sensing cost", sensingCost(d)})
	}
	return append(facts, costFacts(d, n)...)
}

func gainOrigin(d *design.Summary) string {
	switch {
	case StoppedShort(d):
		return fmt.Sprintf("%s, not converged", d.Method)
	case d.Method == design.LQR:
		return "lqr, which does not try to save sensors"
	case slices.Contains(d.NoticeCodes, notice.SmallerGain):
		return fmt.Sprintf("%s, within 1%% of a local optimum whose gain is far larger", d.Method)
	case slices.Contains(d.NoticeCodes, notice.LocalOptimum):
		return fmt.Sprintf("%s, a local optimum", d.Method)
	}
	return string(d.Method)
}

func sensingCost(d *design.Summary) string {
	text := show.Sensors(d.ExpectedSensors) + " a step"
	if d.UniformCost != nil {
		text += fmt.Sprintf(", against %s for the design with one p for all", show.Sensors(*d.UniformCost))
	}
	return text + " (the sum of weight × probability)"
}

// TheoryFacts cite the paper, and say whether its theorems apply to the run.
func (r *Run) TheoryFacts() (facts []Fact) {
	switch d := r.Design; {
	case r.BeyondDesign():
		beyond := verdict.BeyondAnalysis(r.Stored.Settings)
		return []Fact{{"the paper", citation + "; its theorems do not cover " + beyond}}
	case !system.LawOf(d).Independent():
		const scope = "; its theorems and its bound are for states that are read independently, and do not apply"
		return []Fact{{"the paper", citation + scope}}
	case d.AN != nil:
		const meaning = ": the norm of the part of A that no input can cancel; the paper needs it below "
		limit := "1"
		if d.Rate < 1 {
			limit = "√rate"
		}
		facts = []Fact{{"a_n", show.Magnitude(d.AN) + meaning + limit}}
	}
	return append(facts, Fact{"the paper", citation})
}

// costFacts say what a gain costs beside LQR, as far as that is known.
func costFacts(d *design.Summary, n Noise) (facts []Fact) {
	if slices.Contains(d.NoticeCodes, notice.CostSkipped) {
		return []Fact{{"cost", "not computed; that takes a higher --effort"}}
	}
	if d.CostLQR == nil {
		return nil
	}
	facts = append(facts, Fact{"LQR's cost", fmt.Sprintf("%s a step with every state read, under %s", show.Short(*d.CostLQR), n.Words())})
	if d.CostRatioFull != nil {
		facts = append(facts, Fact{"cost at p = 1", show.Times(*d.CostRatioFull) + " LQR's"})
	}
	if d.P == nil || *d.P == 0 || d.CostRatio == nil {
		return facts
	}
	at := "p = " + show.P(d, *d.P)
	if d.Adaptive {
		at = "the designed probabilities"
	}
	return append(facts, Fact{"cost", fmt.Sprintf("%s at %s, which is %s LQR's", show.Short(*d.Cost), at, show.Times(*d.CostRatio))})
}

// Facts are the figures that hold for the whole run.
func (r *Run) Facts() []Fact {
	gain := gainFact(r.Design)
	if r.OwnGains() {
		gain.Text = "cost; each point has its own"
	}
	switch {
	case r.BeyondDesign():
		gain.Text += ". It was designed for a loop without " + verdict.BeyondAnalysis(r.Stored.Settings)
		return slices.Concat(plantFacts(r.Design), r.simulatedFacts(), []Fact{gain}, observerFacts(r.Design))
	case !r.OwnGains():
		return DesignFacts(r.Design, r.Noise)
	}
	gain.Text += ", so no one threshold holds for them all"
	facts := slices.Concat(plantFacts(r.Design), []Fact{gain}, observerFacts(r.Design))
	if r.Design.CostLQR != nil {
		facts = append(facts, Fact{"LQR's cost", fmt.Sprintf("%s with every state read, under %s", show.Short(*r.Design.CostLQR), r.Noise.Words())})
	}
	return facts
}

// simulatedFacts say what sets the loop apart from the one that the gain was designed for.
func (r *Run) simulatedFacts() (facts []Fact) {
	s := r.Stored.Settings
	if s.Limit != nil {
		facts = append(facts, Fact{"limit", "inputs are clipped at " + LimitWords(s.Limit)})
	}
	if s.Persistence > 0 {
		facts = append(facts, Fact{"persistence", fmt.Sprintf("%v: the chance that a sensor keeps its last status", s.Persistence)})
	}
	return facts
}

func LimitWords(limits []float64) string {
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
