package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

const (
	citation      = `Hadach, El Hammouti, Bergou and Saoud, "Just Few States are Enough: Randomized Sparse Feedback for Stability of Dynamical Systems"`
	briefCitation = `Hadach et al., "Just Few States are Enough"`
)

func stateNames(d *design.Summary) names { return names{d.StateNames, "state"} }
func inputNames(d *design.Summary) names { return names{d.InputNames, "input"} }

// hasThreshold reports whether the design's probabilities are a finding. Otherwise they are merely all 1.
func hasThreshold(d *design.Summary) bool { return d.PStar != nil || d.PExact != nil }

func stoppedShort(d *design.Summary) bool { return d.Converged != nil && !*d.Converged }

// headline says in one short sentence how many sensors a design needs.
func headline(d *design.Summary) string {
	mean, ever := reading(d)
	switch {
	case d.Method == design.Cost && costHeadline(d) != "":
		return costHeadline(d)
	case ever == 0:
		return "No sensors are needed."
	case !hasThreshold(d):
		return "How few sensors are enough is not known."
	}
	return readingOf(d, mean) + " is enough."
}

// worthSaying is the share of the certified p under which the exact threshold gets a sentence of its own.
const worthSaying = 0.98

// explanation says what the headline's sensors are enough for, and how far that can be relied on.
func explanation(d *design.Summary, n noise) string {
	_, ever := reading(d)
	if ever == 0 {
		return fmt.Sprintf("With no feedback at all, %s.", goal(d.Rate, n))
	}
	var sentences []string
	say := func(format string, values ...any) { sentences = append(sentences, fmt.Sprintf(format, values...)) }
	switch {
	case d.Method == design.Cost:
		say("With the gain of least cost that was found, and %s, %s.", sampling(d), goal(d.Rate, n))
	case hasThreshold(d):
		say("With the %s gain, and %s, %s.", d.Method, sampling(d), goal(d.Rate, n))
	case d.RhoEstimated:
		say("With the %s gain and every state read at every step, an estimate says that %s.", d.Method, goal(d.Rate, n))
	default:
		say("With the %s gain and every state read at every step, %s.", d.Method, goal(d.Rate, n))
	}
	if !hasThreshold(d) {
		say("Fewer may well do, but the threshold was not computed.")
	}
	if d.Method != design.Cost && papersLaw(d) && !d.Adaptive && d.PExact != nil && *d.PExact < worthSaying*slices.Max(d.Probabilities) {
		say("That is what the paper's theorem guarantees. By the exact analysis, the least that works with this gain is %s a step, which leaves no margin.",
			budget(*d.PExact*float64(ever), d.States))
	}
	if stoppedShort(d) {
		say("The search for the gain stopped before it converged: the figures hold for this gain, but a longer search may find a better one.")
	}
	return strings.Join(sentences, " ")
}

func goal(rate float64, n noise) string {
	what, fate := "the mean of ‖x‖²", "goes to zero"
	if n.present() {
		what, fate = "what is left of the start in the mean of ‖x‖²", "stays bounded under the noise"
	}
	if rate == 1 {
		return "the loop is mean-square stable: the mean of ‖x‖² " + fate
	}
	shrinks := fmt.Sprintf("by at least %.12g%%", 100*(1-rate)) // Twelve digits drop the subtraction's rounding error.
	if rate < roundoff {
		shrinks = "to next to nothing in"
	}
	return fmt.Sprintf("%s shrinks in the long run %s a step (rate %v)", what, shrinks, rate)
}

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
		{"plant", fmt.Sprintf("%s, %s; spectral radius %s", count(d.States, "state", "states"), count(d.Inputs, "input", "inputs"), radius(d.RhoOpen, d.RhoOpenEstimated))},
		{"time", timing(d)},
	}, lawFacts(d)...)
}

func observerFacts(d *design.Summary) []fact {
	if d.RhoObserver == nil {
		return nil
	}
	return []fact{{"observer", "the states read are those of a Luenberger estimate, whose error has spectral radius " + magnitude(d.RhoObserver)}}
}

func gainFact(d *design.Summary) fact {
	return fact{"gain", fmt.Sprintf("%s; A+BK has spectral radius %s and norm %s", gainOrigin(d), radius(d.RhoClosed, d.RhoEstimated), magnitude(&d.NormClosed))}
}

// designFacts are the figures that every reader needs.
func designFacts(d *design.Summary, n noise) []fact {
	facts := slices.Concat(plantFacts(d), []fact{gainFact(d)}, observerFacts(d))
	if d.Gamma != nil {
		facts = append(facts, fact{"p*", threshold(d.PStar) + ": the paper's theorem certifies every uniform p from here up"})
	}
	switch {
	case d.PExact == nil:
		facts = append(facts, fact{"exact threshold", "not computed"})
	case *d.PExact > 0 && underBudget(d):
		facts = append(facts, fact{"exact threshold", fmt.Sprintf("%s (p = %s): the fewest that work with this gain", countSlots(*d.PExact*float64(d.Sensors)), short(*d.PExact))})
	case *d.PExact > 0 && d.Adaptive:
		facts = append(facts, fact{"exact threshold", threshold(d.PExact) + ": the least p that works with this gain, if all " + sensorNoun(d) + "s had to share one"})
	case *d.PExact > 0:
		facts = append(facts, fact{"exact threshold", threshold(d.PExact) + ": the least p that works with this gain, so leave a margin"})
	}
	if d.Adaptive && hasThreshold(d) {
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
	}
	return string(d.Method)
}

func sensingCost(d *design.Summary) string {
	text := short(d.ExpectedSensors) + " a step"
	if d.UniformCost != nil {
		text += fmt.Sprintf(", against %s for the design with one p for all", short(*d.UniformCost))
	}
	return text + " (the sum of weight × probability)"
}

// theoryFacts relate the plant to the paper, which they cite as given.
func theoryFacts(d *design.Summary, paper string) (facts []fact) {
	if !papersLaw(d) {
		return []fact{{"the paper", paper + "; its theorems and its bound are for states that are read independently, and do not apply"}}
	}
	if d.AN != nil {
		limit := "1"
		if d.Rate < 1 {
			limit = "√rate"
		}
		facts = append(facts, fact{"a_n", magnitude(d.AN) + ": the norm of the part of A that no input can cancel; the paper needs it below " + limit})
	}
	return append(facts, fact{"the paper", paper})
}
