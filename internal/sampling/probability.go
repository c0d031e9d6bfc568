package sampling

import "fmt"

// AtScale returns the probability of reading a state whose profile is given. A uniform run's profile is 1, so that its
// scale is p.
func AtScale(scale, profile float64) float64 { return min(1, scale*profile) }

// Check requires a probability in (0, 1] for each state that the gain uses, and in [0, 1] for the rest.
func Check(p []float64, used []bool) error {
	if len(p) != len(used) {
		return fmt.Errorf("there are %d probabilities for %d states", len(p), len(used))
	}
	for i, v := range p {
		if !(v >= 0 && v <= 1) || v == 0 && used[i] {
			return fmt.Errorf("state %d has probability %v, but it must be in (0, 1]", i, v)
		}
	}
	return nil
}

// Nothing smaller than Smallest or larger than Largest is taken as a probability, a scale or a limit. The square of a
// product of a few such numbers is still a normal float.
const Smallest, Largest = 1e-50, 1e50
