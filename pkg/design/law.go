package design

import (
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
)

// slotGrid is the probabilities that a budget can give: the multiples of 1/n, where n sensors share its slots. It is 0
// without a budget, and then any probability is possible.
type slotGrid int

func slotGridOf(law sampling.Law, used []bool) slotGrid {
	if !law.Budget {
		return 0
	}
	return slotGrid(exact.Sensors(law, used))
}

// nearest returns the probability that asking for p gives.
func (n slotGrid) nearest(p float64) float64 {
	if n == 0 {
		return p
	}
	return float64(sampling.Slots(p, int(n))) / float64(n)
}

// atLeast returns the least probability on the grid that is p or more.
func (n slotGrid) atLeast(p float64) float64 {
	near := n.nearest(p)
	if near >= p {
		return near
	}
	return n.nearest(near + 1/float64(n))
}

// describeLaw says which law the probabilities are for.
func (s *Summary) describeLaw(law sampling.Law, used []bool) {
	if law.Independent() {
		return
	}
	s.Groups, s.Sensors = slices.Clone(law.Groups), exact.Sensors(law, used)
	if law.Budget {
		s.Sensing, s.Slots = "budget", new(sampling.Slots(slices.Max(s.Probabilities), s.Sensors))
	}
}

// stateWeights returns weights that add up, over each group, to what reading it costs: 1, or the sum of its used
// states' own weights. A group with none keeps all of theirs, so that a search does not find it free.
func (pr *problem) stateWeights(used []bool) []float64 {
	sensing, weights := exact.NewSensing(pr.law, used), slices.Clone(pr.ownWeights)
	if weights == nil {
		return linalg.Reciprocals(sensing.Pool(linalg.Ones(len(used))))
	}
	for i := range weights {
		if !used[i] {
			weights[i] = 0
		}
	}
	for i, sum := range sensing.Pool(slices.Clone(weights)) {
		if sum == 0 {
			weights[i] = pr.ownWeights[i]
		}
	}
	return weights
}

// presuming returns the problem for a search whose gain is to use these states.
func (pr *problem) presuming(used []bool) *problem {
	presumed := *pr
	presumed.notices = nil
	presumed.sensing, presumed.slotGrid = exact.NewSensing(pr.law, used), slotGridOf(pr.law, used)
	if pr.weights != nil {
		presumed.weights = pr.stateWeights(used)
	}
	return &presumed
}

// forItsOwnSensors runs a search, presuming at first that its gain will use these states.
//
// A budget's Σ and a group's weight depend on which states the gain uses, and a descent needs them to stay fixed. So
// the search is run again if its gain turns out to use other states.
func (pr *problem) forItsOwnSensors(used []bool, search func(presumed *problem, used []bool) (candidate, error)) (candidate, error) {
	const mostRounds = 3
	presumed := pr.presuming(used)
	for round := 1; ; round++ {
		c, err := search(presumed, used)
		if err != nil {
			return c, err
		}
		used = c.k.UsedColumns()
		actual := pr.presuming(used)
		borneOut := actual.slotGrid == presumed.slotGrid && slices.Equal(actual.weights, presumed.weights)
		if borneOut || round == mostRounds || !slices.Contains(used, true) {
			pr.adopt(presumed)
			return c, nil
		}
		presumed = actual
	}
}

// wholeSubsystems marks every state of the subsystems in which one is used. A descent spreads a gain over those.
func (pr *problem) wholeSubsystems(used []bool) []bool {
	whole := make([]bool, len(used))
	for _, nodes := range linalg.Subsystems(pr.a, pr.b) {
		some := slices.ContainsFunc(nodes.States, func(state int) bool { return used[state] })
		for _, state := range nodes.States {
			whole[state] = some
		}
	}
	return whole
}

// joinedByGroups merges the subsystems that share a group, and so must agree on its probability.
func joinedByGroups(subsystems []linalg.Subsystem, groups []int) (joined []linalg.Subsystem) {
	// Here a subsystem is a node, and a group is an input that reaches those it has states in.
	var links []linalg.Entry
	for i, nodes := range subsystems {
		for _, state := range nodes.States {
			links = append(links, linalg.NewEntry(i, groups[state], 1))
		}
	}
	count := len(subsystems)
	for _, linked := range linalg.Subsystems(linalg.FromEntries(count, count, nil), linalg.FromEntries(count, len(groups), links)) {
		var all linalg.Subsystem
		for _, i := range linked.States {
			all.States, all.Inputs = append(all.States, subsystems[i].States...), append(all.Inputs, subsystems[i].Inputs...)
		}
		slices.Sort(all.States)
		slices.Sort(all.Inputs)
		joined = append(joined, all)
	}
	return joined
}
