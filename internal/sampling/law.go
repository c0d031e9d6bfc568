package sampling

import (
	"fmt"
	"math"
)

// Law says how the readings of one step depend on each other. The zero value is the paper's: they do not.
type Law struct {
	// Budget reads the same number of sensors at every step, each such set being as likely as another.
	Budget bool
	// Groups gives each state's group, as Canonical numbers them. A group is one sensor. Nil makes each state one.
	Groups []int
}

// Independent reports whether the law is the paper's.
func (l Law) Independent() bool { return !l.Budget && l.Groups == nil }

// Canonical numbers groups from 0 in the order of their first states. It returns nil if no two states share one.
func Canonical(groups []int) []int {
	numbers, canonical := map[int]int{}, make([]int, len(groups))
	for state, group := range groups {
		if _, seen := numbers[group]; !seen {
			numbers[group] = len(numbers)
		}
		canonical[state] = numbers[group]
	}
	if len(numbers) == len(groups) {
		return nil
	}
	return canonical
}

// Sensors lists the states of each sensor, in the order of their first. A state with p = 0 is in none.
func (l Law) Sensors(p []float64) (sensors [][]int) {
	places := map[int]int{}
	for state, v := range p {
		if v == 0 {
			continue
		}
		group := state
		if l.Groups != nil {
			group = l.Groups[state]
		}
		if _, seen := places[group]; !seen {
			places[group] = len(sensors)
			sensors = append(sensors, nil)
		}
		sensors[places[group]] = append(sensors[places[group]], state)
	}
	return sensors
}

// Expected returns the sensors read in an average step. With weights, a sensor counts as the sum of its states'.
func (l Law) Expected(p, weights []float64) (sum float64) {
	for _, states := range l.Sensors(p) {
		if weights == nil {
			sum += p[states[0]]
			continue
		}
		for _, state := range states {
			sum += weights[state] * p[state]
		}
	}
	return sum
}

// Slots returns how many of so many sensors a budget reads when p is asked for.
func Slots(p float64, sensors int) int {
	return min(sensors, max(1, int(math.Round(p*float64(sensors)))))
}

// Check requires probabilities that the law can give: one for each group and, under a budget, whole slots shared
// equally.
func (l Law) Check(p []float64) error {
	sensors := l.Sensors(p)
	for _, states := range sensors {
		own := p[states[0]]
		for _, state := range states {
			if p[state] != own {
				return fmt.Errorf("states %d and %d are read together, but have probabilities %v and %v", states[0], state, own, p[state])
			}
		}
		if !l.Budget {
			continue
		}
		if share := float64(Slots(p[sensors[0][0]], len(sensors))) / float64(len(sensors)); own != share {
			const format = "state %d has probability %v, " +
				"but a budget gives each of the %d sensors the same whole number of slots over %[3]d, such as %v"
			return fmt.Errorf(format, states[0], own, len(sensors), share)
		}
	}
	return nil
}
