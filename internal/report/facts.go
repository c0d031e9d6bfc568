package report

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

const citation = `Hadach, El Hammouti, Bergou and Saoud, ` +
	`"Just Few States are Enough: Randomized Sparse Feedback for Stability of Dynamical Systems"`

func stateNames(d *design.Summary) names { return names{d.StateNames, "state"} }
func inputNames(d *design.Summary) names { return names{d.InputNames, "input"} }

func stoppedShort(d *design.Summary) bool { return d.Converged != nil && !*d.Converged }

// timing says how the plant's matrices were taken.
func timing(d *design.Summary) string {
	switch {
	case d.DT == nil:
		return "taken as discrete, with no period given"
	case d.Time == plant.Sampled:
		return fmt.Sprintf("taken as continuous, and sampled every %v s by zero-order hold", *d.DT)
	}
	return fmt.Sprintf("taken as discrete, with a period of %v s", *d.DT)
}

// fact is a figure's name, and its value with its meaning.
type fact struct{ Name, Text string }

func plantFacts(d *design.Summary) []fact {
	return append([]fact{
		{"plant", fmt.Sprintf("%s, %s; spectral radius %s", show.Count(d.States, "state", "states"), show.Count(d.Inputs, "input", "inputs"), show.Radius(d.RhoOpen, d.RhoOpenEstimated))},
		{"time", timing(d)},
	}, lawFacts(d)...)
}

func observerFacts(d *design.Summary) []fact {
	if d.RhoObserver == nil {
		return nil
	}
	return []fact{{"observer", "the states read are those of a Luenberger estimate, whose error has spectral radius " + show.Magnitude(d.RhoObserver)}}
}

func gainFact(d *design.Summary) fact {
	return fact{"gain", fmt.Sprintf("%s; A+BK has spectral radius %s and norm %s", gainOrigin(d), show.Radius(d.RhoClosed, d.RhoEstimated), show.Magnitude(&d.NormClosed))}
}

// designFacts are the figures that every reader needs.
func designFacts(d *design.Summary, n noise) []fact {
	facts := slices.Concat(plantFacts(d), []fact{gainFact(d)}, observerFacts(d))
	if d.Gamma != nil {
		facts = append(facts, fact{"p*", show.Threshold(d.PStar) + ": the paper's theorem certifies every uniform p from here up"})
	}
	switch {
	case d.PExact == nil:
		facts = append(facts, fact{"exact threshold", "not computed"})
	case *d.PExact > 0 && underBudget(d):
		slots := show.Slots(*d.PExact * float64(d.Sensors))
		facts = append(facts, fact{"exact threshold", fmt.Sprintf("%s (p = %s): the edge for this gain", slots, show.P(d, *d.PExact))})
	case *d.PExact > 0 && d.Adaptive:
		facts = append(facts, fact{"exact threshold", show.Threshold(d.PExact) + ": the edge for this gain, with one p for all"})
	case *d.PExact > 0:
		facts = append(facts, fact{"exact threshold", show.Threshold(d.PExact) + ": the edge for this gain"})
	}
	if d.Adaptive && answer.HasThreshold(d) {
		facts = append(facts, fact{"sensing cost", sensingCost(d)})
	}
	return append(facts, costFacts(d, n)...)
}

func gainOrigin(d *design.Summary) string {
	switch {
	case stoppedShort(d):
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

// theoryFacts relate the plant to the paper.
func theoryFacts(d *design.Summary) (facts []fact) {
	if !papersLaw(d) {
		return []fact{{"the paper", citation + "; its theorems and its bound are for states that are read independently, and do not apply"}}
	}
	if d.AN != nil {
		limit := "1"
		if d.Rate < 1 {
			limit = "√rate"
		}
		facts = append(facts, fact{"a_n", show.Magnitude(d.AN) + ": the norm of the part of A that no input can cancel; the paper needs it below " + limit})
	}
	return append(facts, fact{"the paper", citation})
}
