package view

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

const citation = `Hadach, El Hammouti, Bergou and Saoud, ` +
	`"Just Few States are Enough: Randomized Sparse Feedback for Stability of Dynamical Systems"`

// StoppedShort reports whether the search for a design's gain ended before it converged.
func StoppedShort(d *design.Summary) bool { return d.Converged != nil && !*d.Converged }

// Timing says whether the plant's matrices were taken as discrete or continuous, and with what period.
func Timing(d *design.Summary) string {
	switch {
	case d.DT == nil:
		return "taken as discrete, with no period given"
	case d.Time == plant.Sampled:
		return fmt.Sprintf("taken as continuous, and sampled every %v s by zero-order hold", *d.DT)
	}
	return fmt.Sprintf("taken as discrete, with a period of %v s", *d.DT)
}

// Fact is one entry in a list of figures: a name, and a text that gives the value and what it means.
type Fact struct{ Name, Text string }

// loopFacts describe the plant and how it is sensed, then give the facts of its control, and then its observer.
func loopFacts(d *design.Summary, control ...Fact) []Fact {
	size := show.Count(d.States, "state", "states") + ", " + show.Count(d.Inputs, "input", "inputs")
	radius := show.Radius(d.RhoOpen, d.RhoOpenEstimated)
	facts := []Fact{{"plant", size + "; spectral radius " + radius}, {"time", Timing(d)}}
	if d.Groups != nil {
		const grouped = "; the states of a group are read together, and count as one sensor"
		facts = append(facts, Fact{"sensors", show.CountSensors(d, system.AllSensors(d)) + grouped})
	}
	if UnderBudget(d) {
		const budget = "a budget: the same number of %ss, its slots, is read at every step"
		facts = append(facts, Fact{"sensing", fmt.Sprintf(budget, show.SensorNoun(d))})
	}
	facts = append(facts, control...)
	if d.RhoObserver != nil {
		const observed = "the states read are those of a Luenberger estimate, whose error has spectral radius "
		facts = append(facts, Fact{"observer", observed + show.Magnitude(d.RhoObserver)})
	}
	return facts
}

func gainFact(d *design.Summary) Fact {
	radius, norm := show.Radius(d.RhoClosed, d.RhoEstimated), show.Magnitude(&d.NormClosed)
	return Fact{"gain", fmt.Sprintf("%s; A+BK has spectral radius %s and norm %s", gainOrigin(d), radius, norm)}
}

// DesignFacts describe a design: its loop, its thresholds and its costs.
func DesignFacts(d *design.Summary, n Noise) []Fact {
	facts := loopFacts(d, gainFact(d))
	add := func(name, text string) { facts = append(facts, Fact{name, text}) }
	if d.Gamma != nil {
		add("p*", show.Threshold(d.PStar)+": the paper's theorem certifies every uniform p from here up")
	}
	switch {
	case d.PExact == nil:
		add("exact threshold", "not computed")
	case *d.PExact > 0 && UnderBudget(d):
		slots := show.Slots(*d.PExact * float64(d.Sensors))
		add("exact threshold", fmt.Sprintf("%s (p = %s): the edge for this gain", slots, show.P(d, *d.PExact)))
	case *d.PExact > 0 && d.Adaptive:
		add("exact threshold", show.Threshold(d.PExact)+": the edge for this gain, with one p for all")
	case *d.PExact > 0:
		add("exact threshold", show.Threshold(d.PExact)+": the edge for this gain")
	}
	if d.Adaptive && answer.HasThreshold(d) {
		cost := show.Sensors(d.ExpectedSensors) + " a step"
		if d.UniformCost != nil {
			cost += fmt.Sprintf(", against %s for the design with one p for all", show.Sensors(*d.UniformCost))
		}
		add("sensing cost", cost+" (the sum of weight × probability)")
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

// TheoryFacts cite the paper, and say whether its theorems apply to the run.
func (r *Run) TheoryFacts() (facts []Fact) {
	switch d := r.Design; {
	case r.BeyondDesign():
		beyond := r.Loop.Traits().BeyondDesign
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
	facts = []Fact{{"LQR's cost", show.Short(*d.CostLQR) + " a step with every state read, under " + n.Words()}}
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
	cost := fmt.Sprintf("%s at %s, which is %s LQR's", show.Short(*d.Cost), at, show.Times(*d.CostRatio))
	return append(facts, Fact{"cost", cost})
}

// Facts describe the loop that was simulated, with only the figures that hold at all of its points.
func (r *Run) Facts() []Fact {
	gain := gainFact(r.Design)
	if r.OwnGains() {
		gain.Text = "cost; each point has its own"
	}
	switch {
	case r.BeyondDesign():
		traits, sensed := r.Loop.Traits(), *r.Design
		if !traits.SensedAsDesigned { // The loop's own facts then say how it is sensed.
			sensed.Sensing = ""
		}
		var facts []Fact
		for _, fact := range r.Loop.Facts() {
			facts = append(facts, Fact{fact.Label, fact.Text})
		}
		gain.Text += ". It was designed for a loop without " + traits.BeyondDesign
		return loopFacts(&sensed, append(facts, gain)...)
	case !r.OwnGains():
		return DesignFacts(r.Design, r.Noise)
	}
	gain.Text += ", so no one threshold holds for them all"
	facts := loopFacts(r.Design, gain)
	if lqr := r.Design.CostLQR; lqr != nil {
		facts = append(facts, Fact{"LQR's cost", show.Short(*lqr) + " with every state read, under " + r.Noise.Words()})
	}
	return facts
}
