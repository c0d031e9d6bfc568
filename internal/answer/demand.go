package answer

import (
	"fmt"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
)

// Demand is one thing that was asked of the loop.
type Demand struct {
	Kind DemandKind
	// Requirement is the index of a requirement.
	Requirement int
}

// DemandKind says which flag a demand comes from.
type DemandKind int

// The kinds. Stability is always demanded.
const (
	Stability DemandKind = iota
	Rate
	Cost
	Requirement
)

// Tag is a requirement's short name in a table or a key.
func Tag(requirement int) string { return fmt.Sprintf("R%d", requirement+1) }

// question is all that a design, or a sweep of it, was asked.
type question struct {
	rate, maxCost float64
	requirements  []string
	// risk is the chance of failure under which a requirement counts as met.
	risk Odds
}

func questionOf(d *design.Summary) question { return question{rate: d.Rate, maxCost: d.MaxCost} }

// onlyDecay reports whether nothing was asked but stability, at some rate.
func (q question) onlyDecay() bool { return q.maxCost == 0 && len(q.requirements) == 0 }

func (q question) demands() []Demand {
	demands := []Demand{{Kind: Stability}}
	if q.rate < 1 {
		demands = append(demands, Demand{Kind: Rate})
	}
	if q.maxCost > 0 {
		demands = append(demands, Demand{Kind: Cost})
	}
	for i := range q.requirements {
		demands = append(demands, Demand{Requirement, i})
	}
	return demands
}

// goal is a demand in words, as a verb and its object.
type goal struct{ verb, object string }

func (q question) goalOf(demand Demand) goal {
	switch demand.Kind {
	case Rate:
		return goal{"meet", fmt.Sprintf("rate %v", q.rate)}
	case Cost:
		return goal{"keep", fmt.Sprintf("the cost within %v times LQR's", q.maxCost)}
	case Requirement:
		text := show.Quoted(q.requirements[demand.Requirement])
		return goal{"meet", fmt.Sprintf("%s with a risk under %v", text, q.risk)}
	}
	return goal{"keep", "the loop mean-square stable"}
}

// goals returns the demands in words. Stability is left out if anything else was asked, since that implies it.
func (q question) goals() (goals []goal) {
	demands := q.demands()
	if len(demands) > 1 {
		demands = demands[1:]
	}
	for _, demand := range demands {
		if demand.Kind == Requirement && len(q.requirements) > 1 {
			each := fmt.Sprintf("each of the %d requirements with a risk under %v", len(q.requirements), q.risk)
			return append(goals, goal{"meet", each})
		}
		goals = append(goals, q.goalOf(demand))
	}
	return goals
}

// does returns the demands as verbs that follow a singular subject.
func (q question) does() string { return joined(q.goals(), "s") }

// aim returns the demands as verbs that follow "to". It claims nothing of the mean square, so it suits any evidence.
func (q question) aim() string {
	if len(q.demands()) == 1 {
		return "keep the loop stable"
	}
	return joined(q.goals(), "")
}

func joined(goals []goal, ending string) string {
	var phrases []string
	for _, g := range goals {
		phrases = append(phrases, g.verb+ending+" "+g.object)
	}
	return show.List(phrases)
}
