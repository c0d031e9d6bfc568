package exact

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
)

// pairs lists the entries of X that become noise when states are read in groups: those of two states in one group, or
// of one state with itself. If the groups are small, H can be formed on these as it is on the variances. Nil stands for
// the variances alone.
type pairs []pair

type pair struct{ first, second int }

// mostPairsEach is the number of pairs for each state past which the root of a formed H costs more than Arnoldi's
// method ever does.
const mostPairsEach = 4

// pairs returns the law's pairs. It returns false if they are too many to form H on, as under a budget, where every
// entry of X counts.
func (s *Sensing) pairs() (all pairs, formable bool) {
	if s == nil {
		return nil, true
	}
	if s.rivalry != 0 {
		return nil, false
	}
	for _, members := range s.members {
		for at, first := range members {
			for _, second := range members[at:] {
				all = append(all, pair{first, second})
			}
			if len(all) > min(effort.LargestDense, mostPairsEach*len(s.groups)) {
				return nil, false
			}
		}
	}
	return all, true
}

// size returns the number of H's rows, for n states.
func (p pairs) size(n int) int { return max(n, len(p)) }

// odds returns Σ at each pair.
func (p pairs) odds(q []float64) []float64 {
	if p == nil {
		return q
	}
	odds := make([]float64, len(p))
	for at, states := range p {
		odds[at] = math.Sqrt(q[states.first]) * math.Sqrt(q[states.second])
	}
	return odds
}

// addTerm adds to Hᵀ the map from X to T·X·Tᵀ, given the dense Tᵀ.
func (p pairs) addTerm(ht, term *linalg.Matrix) {
	if p == nil {
		for i, v := range term.Data {
			ht.Data[i] += float64(v * v)
		}
		return
	}
	for at, from := range p {
		row, a, b := ht.Row(at), term.Row(from.first), term.Row(from.second)
		if from.first == from.second {
			for place, to := range p {
				row[place] += float64(a[to.first] * a[to.second])
			}
			continue
		}
		for place, to := range p {
			row[place] += float64(a[to.first]*b[to.second]) + float64(b[to.first]*a[to.second])
		}
	}
}
