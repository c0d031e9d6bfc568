package answer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
)

// Named is the answer of one of several runs.
type Named struct {
	// Name follows a noun: it is that of a case, or the number of a run.
	Name string
	Answer
}

// Summary is the answer of several runs together.
type Summary struct {
	Headline string
	Details  []string
	// Decisive is the run that the headline is about: a study's most demanding case, or a comparison's winner.
	// It is nil if there is none.
	Decisive *Named

	// incomplete says that some case has no result.
	incomplete bool
}

// ForAll returns a study's answer as programs read it: the fewest sensors that serve every case.
func (s Summary) ForAll() Object {
	var o Object
	if s.Decisive != nil {
		o = s.Decisive.Object()
		o.Case = s.Decisive.Name
	}
	if s.incomplete {
		o.P, o.Sensors, o.Point = nil, nil, nil
	}
	o.Text, o.Details = s.Headline, append([]string{}, s.Details...)
	return o
}

func (s *Summary) add(format string, values ...any) {
	s.Details = append(s.Details, fmt.Sprintf(format, values...))
}

// split separates the runs that meet what they were asked from the rest, and sorts the first by their sensors.
func split(runs []Named) (met, unmet []Named) {
	for _, run := range runs {
		if run.At == nil {
			unmet = append(unmet, run)
		} else {
			met = append(met, run)
		}
	}
	slices.SortStableFunc(met, func(a, b Named) int { return cmp.Compare(a.At.Sensors, b.At.Sensors) })
	return met, unmet
}

func countOf(runs []Named, is func(Named) bool) (n int) {
	for _, run := range runs {
		if is(run) {
			n++
		}
	}
	return n
}

// readsAsMany reports whether two answers have the same sensors, to the digits that are shown.
func (n Named) readsAsMany(other Named) bool {
	return show.Sensors(n.At.Sensors) == show.Sensors(other.At.Sensors)
}

func isEdge(run Named) bool { return run.Edge }

// edgeOf names the edge of several runs, whose rates may differ.
func edgeOf(runs []Named) string {
	if slices.ContainsFunc(runs, func(run Named) bool { return run.edgeName != runs[0].edgeName }) {
		return "edge of stability at each one's rate"
	}
	return runs[0].edgeName
}

// commonAim returns what all the runs were asked, and whether that is the same for all.
func commonAim(runs []Named) (aim string, common bool) {
	aim = runs[0].aim
	return aim, !slices.ContainsFunc(runs, func(run Named) bool { return run.aim != aim })
}

// RiskRange returns the greatest and the least risk at which some run meets its requirements. Both are 0 if none does.
func RiskRange(runs []Named) (loosest, strictest Odds) {
	for _, run := range runs {
		if run.At != nil && run.Risk > 0 {
			loosest, strictest = min(cmp.Or(loosest, run.Risk), run.Risk), max(strictest, run.Risk)
		}
	}
	return loosest, strictest
}

// span describes a range of numbers of sensors.
func span(least, most float64) string {
	return strings.Join(slices.Compact([]string{show.Sensors(least), show.Sensors(most)}), " to ")
}

func sensorsAStep(amount string) string {
	if amount == "1" {
		return "1 sensor a step"
	}
	return amount + " sensors a step"
}

// OfStudy sums up the cases that have a result, out of so many. Their answers should be at one risk.
func OfStudy(cases []Named, all int) Summary {
	met, unmet := split(cases)
	var s Summary
	switch {
	case len(cases) == 0:
		return Summary{Headline: "No case has a result."}
	case len(met) == 0:
		s.Headline = "No case is shown to meet what was asked."
	default:
		s.describeMet(met, all)
	}
	s.describeUnmet(unmet)
	if absent := all - len(cases); absent > 0 {
		s.incomplete = true
		s.Headline += fmt.Sprintf(" There is no result for %s.", show.Count(absent, "case", "cases"))
	}
	return s
}

func (s *Summary) describeMet(met []Named, all int) {
	s.Decisive = &met[len(met)-1]
	where := "Over " + show.Count(all, "case", "cases")
	if len(met) < all {
		where = fmt.Sprintf("In %d of %d cases", len(met), all)
	}
	aim, common := commonAim(met)
	if !common {
		aim = "meet what each was asked"
	}
	needed, edges := sensorsAStep(span(met[0].At.Sensors, s.Decisive.At.Sensors)), countOf(met, isEdge)
	s.Headline = fmt.Sprintf("%s, it takes %s to %s.", where, needed, aim)
	switch {
	case s.Decisive.ofGivenP:
		s.Headline = fmt.Sprintf("%s, the p that was given serves to %s, and reads %s.", where, aim, needed)
	case edges == len(met):
		s.Headline = fmt.Sprintf("%s, the %s is %s.", where, edgeOf(met), needed)
	case edges > 0:
		s.Headline += fmt.Sprintf(" For %d of them that is the %s.", edges, edgeOf(met))
	}
	switch name, most := show.Inert(s.Decisive.Name), countOf(met, s.Decisive.readsAsMany); {
	case most == len(met):
	case most == 1:
		s.add("The most is for case %s.", name)
	default:
		s.add("The most is for %d cases, among them %s.", most, name)
	}
	if fair := fairOnes(met); edges > 0 && len(fair) > 0 {
		s.add("The cost is within %d times LQR's from %s, in the %s where that is known.",
			FairCost, span(fair[0].Fair.Sensors, fair[len(fair)-1].Fair.Sensors), show.Count(len(fair), "case", "cases"))
	}
	if simulated := countOf(met, func(run Named) bool { return run.Basis == Simulated }); simulated == len(met) {
		s.add("That rests on simulation, at the points that were tried.")
	} else if simulated > 0 {
		s.add("For %d of them that rests on simulation, at the points that were tried.", simulated)
	}
}

// fairOnes returns the runs that have a fair cost, from the one that reads the fewest sensors for it.
func fairOnes(runs []Named) []Named {
	fair := slices.DeleteFunc(slices.Clone(runs), func(run Named) bool { return run.Fair == nil })
	slices.SortStableFunc(fair, func(a, b Named) int { return cmp.Compare(a.Fair.Sensors, b.Fair.Sensors) })
	return fair
}

// describeUnmet keeps the cases that fail apart from those that are only undecided, and explains one of each.
func (s *Summary) describeUnmet(unmet []Named) {
	fails := func(run Named) bool { return run.Shortfall.Outcome == Failed }
	undecided := slices.DeleteFunc(slices.Clone(unmet), fails)
	failing := slices.DeleteFunc(unmet, func(run Named) bool { return !fails(run) })
	if len(undecided) > 0 {
		s.Decisive = &undecided[0]
	}
	if len(failing) > 0 {
		s.Decisive = &failing[0]
		s.Headline += fmt.Sprintf(" %s.", show.Count(len(failing), "case fails", "cases fail"))
		s.add("For case %s: %s", show.Inert(failing[0].Name), lowered(failing[0].Text()))
	}
	if len(undecided) > 0 {
		s.Headline += fmt.Sprintf(" %s undecided.", show.Count(len(undecided), "case is", "cases are"))
		s.add("For case %s: %s", show.Inert(undecided[0].Name), lowered(undecided[0].Text()))
	}
}

// lowered puts the first letter of one of our sentences in lower case, so that it can follow a colon.
func lowered(text string) string { return strings.ToLower(text[:1]) + text[1:] }

// OfComparison says which run meets what it was asked with the fewest sensors.
func OfComparison(runs []Named) Summary {
	met, unmet := split(runs)
	if len(met) == 0 {
		return Summary{Headline: "No run wins: none is shown to meet what was asked."}
	}
	s := Summary{Decisive: &met[0]}
	least := show.Sensors(met[0].At.Sensors)
	tied := countOf(met, met[0].readsAsMany)
	switch {
	case tied > 1:
		s.Decisive = nil
		s.Headline = fmt.Sprintf("Runs %s tie, with %s.", show.List(namesOf(met[:tied])), sensorsAStep(least))
	case len(met) == 1:
		s.Headline = fmt.Sprintf("Run %s wins, with %s: no other is shown to meet what was asked.",
			met[0].Name, sensorsAStep(least))
	default:
		s.Headline = fmt.Sprintf("Run %s wins, with %s against %s for run %s.",
			met[0].Name, sensorsAStep(least), show.Sensors(met[1].At.Sensors), met[1].Name)
	}
	if slices.ContainsFunc(met[:tied], isEdge) {
		s.Headline += fmt.Sprintf(" That is the %s.", edgeOf(met[:tied]))
		if fair := fairOnes(runs); len(fair) > 0 {
			s.Headline += fmt.Sprintf(" Within %d times LQR's cost, the fewest known is %s, in run %s.",
				FairCost, show.Sensors(fair[0].Fair.Sensors), fair[0].Name)
		}
	}
	if risk, _ := RiskRange(met); risk > 0 {
		s.add("Requirements are judged at a risk under %v.", risk)
	}
	if _, common := commonAim(runs); !common {
		s.add("The runs were not all asked the same.")
	}
	if slices.ContainsFunc(met, func(run Named) bool { return run.Basis != met[0].Basis }) {
		s.add("Their answers rest on different kinds of evidence.")
	}
	if undecided := countOf(unmet, func(run Named) bool { return run.Shortfall.Outcome != Failed }); undecided > 0 {
		s.add("%s undecided, and might still win.", show.Count(undecided, "run is", "runs are"))
	}
	return s
}

func namesOf(runs []Named) (names []string) {
	for _, run := range runs {
		names = append(names, run.Name)
	}
	return names
}
