package answer

import (
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
)

// Answer is the fewest sensors that meet all that was asked, or the reason that there are none.
type Answer struct {
	// At is nil if no amount of sensing is shown to meet it all.
	At *Place
	// Edge says that At has no margin: with any fewer sensors the loop is unstable, or misses its rate.
	Edge bool
	// Fair is the least sensing that costs at most FairCost times what LQR does, where that is known.
	Fair *Place
	// Basis is the weakest evidence that the answer rests on. It is empty if there is none.
	Basis Basis
	// Risk is the chance of failure under which a requirement counts as met. It is 0 if there is none.
	Risk Odds
	// Shortfall is the judgement that stands in the way where At is nil.
	Shortfall Judgement

	// Headline is the answer in a sentence or two, and Cure what to do about a shortfall.
	Headline, Cure string
	// Details are whole sentences on what the answer rests on, and on what lies beside it.
	Details []string

	// aim is what was asked, in words that follow "to".
	aim string
	// edgeName is what an edge is called, which depends on the rate.
	edgeName string
	// ofGivenP says that the question was about one probability, so that At is not the least.
	ofGivenP bool
}

// FairCost is the ratio to LQR's cost that is reported where the user set none.
const FairCost = 2

// Place is an amount of sensing: a probability, with the sensors that it reads at a step.
type Place struct {
	// P is the probability of reading a sensor or, in an adaptive design, its mean.
	P float64
	// Sensors is how many are read in an average step, whatever their weights.
	Sensors float64
	// Point is its index in a sweep. It is nil if the sweep has no such point.
	Point *int
}

// Basis is a kind of evidence.
type Basis string

// The bases, from the strongest.
const (
	Certified Basis = "certified" // the paper's theorem
	Exact     Basis = "exact"     // the analysis of second moments
	Simulated Basis = "simulated" // the run's trajectories
)

// Text returns the headline, followed by what to change if nothing meets the demands.
func (a Answer) Text() string { return strings.TrimSpace(a.Headline + " " + a.Cure) }

// Object is an answer as --json prints it.
type Object struct {
	Text    string   `json:"text"`
	P       *float64 `json:"p"`
	Sensors *float64 `json:"sensors"`
	Point   *int     `json:"point"`
	Basis   *Basis   `json:"basis"`
	Edge    bool     `json:"edge"`
	Risk    *float64 `json:"risk"`
	Details []string `json:"details"`
	// Case is the one that sets a study's answer.
	Case string `json:"case,omitempty"`
}

// Object returns the answer as programs read it.
func (a Answer) Object() Object {
	o := Object{Text: a.Text(), Edge: a.Edge, Details: append([]string{}, a.Details...)}
	if a.At != nil {
		o.P, o.Sensors, o.Point = &a.At.P, &a.At.Sensors, a.At.Point
	}
	if a.Risk > 0 {
		o.Risk = new(a.Risk.Probability())
	}
	if a.Basis != "" {
		o.Basis = &a.Basis
	}
	return o
}

func (a *Answer) add(format string, values ...any) {
	a.Details = append(a.Details, fmt.Sprintf(format, values...))
}

// amount describes an amount of sensing in full, as in "3 of 4 states a step (p = 0.75)".
func amount(d *design.Summary, at Place) string {
	return show.Amount(d, at.Sensors) + probability(d, at)
}

// briefly describes an amount of sensing in few words, for use after another has been given in full.
func briefly(d *design.Summary, at Place) string {
	if system.LawOf(d).Budget {
		return show.Slots(at.Sensors)
	}
	return show.Sensors(at.Sensors) + probability(d, at)
}

// reading describes an amount of sensing as the subject of a sentence, as in "reading 3 of 4 states a step".
func reading(d *design.Summary, at Place) string {
	if system.LawOf(d).Budget {
		return "a budget of " + amount(d, at)
	}
	return "reading " + amount(d, at)
}

func probability(d *design.Summary, at Place) string {
	switch {
	case system.LawOf(d).Budget:
		return ""
	case d.Adaptive:
		return " (mean p = " + show.P(d, at.P) + ")"
	}
	return " (p = " + show.P(d, at.P) + ")"
}

// sentence formats a text and capitalises its first letter, which must be ours and not a user's.
func sentence(format string, values ...any) string {
	text := fmt.Sprintf(format, values...)
	return strings.ToUpper(text[:1]) + text[1:]
}
