package loop

import "github.com/fewstates/fewstates/internal/remedy"

// groups makes the states that share a label one sensor, which is read whole or not at all. Sampler applies it.
type groups []int

func (g groups) check(_ Loop, states, _ int) error {
	if len(g) != states {
		const format = "%s has %d labels for %d states; give one for each"
		return remedy.Errorf(format, remedy.Setting("group"), len(g), states)
	}
	return nil
}

func (groups) amend(t *Traits) { t.Theorem = false }

// facts is empty, since groups are a part of the design.
func (groups) facts() []Fact { return nil }
