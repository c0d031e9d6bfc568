package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// Sensing is the covariance Σ of C's diagonal under a dependent law. A nil *Sensing stands for the independent law.
//
// Σᵢⱼ is √(qᵢqⱼ) within a group. Between two groups it is −rivalry times that, since under a budget one sensor's slot
// is not another's. So Σ is a block-diagonal matrix less one of rank 1, and neither needs n² numbers.
type Sensing struct {
	groups  []int
	members [][]int
	rivalry float64 // 1/(N−1) under a budget for N sensors, and otherwise 0
}

// uncancelled is the share of the rivalry that is left out. Under a budget, sensors that all ask for the same
// input cause no noise, and rounding must not make that less than none.
const uncancelled = 0x1p-44

// UniformAt returns the probabilities that are p for each used state, and 0 for the others.
func UniformAt(p float64, used []bool) []float64 {
	probabilities := make([]float64, len(used))
	for i := range used {
		if used[i] {
			probabilities[i] = p
		}
	}
	return probabilities
}

// Sensors counts the groups that hold a used state.
func Sensors(law sampling.Law, used []bool) int { return len(law.Sensors(UniformAt(1, used))) }

// NewSensing returns Σ for a gain that uses these states, since only their sensors share a budget's slots.
func NewSensing(law sampling.Law, used []bool) *Sensing {
	if law.Independent() {
		return nil
	}
	rivalry := 0.0
	if sensors := Sensors(law, used); law.Budget && sensors > 1 {
		rivalry = (1 - uncancelled) / float64(sensors-1)
	}
	return newSensing(law.Groups, len(used), rivalry)
}

func newSensing(labels []int, states int, rivalry float64) *Sensing {
	s := &Sensing{groups: make([]int, states), members: sampling.Law{Groups: labels}.Sensors(linalg.Ones(states)), rivalry: rivalry}
	for group, members := range s.members {
		for _, state := range members {
			s.groups[state] = group
		}
	}
	return s
}

// Among returns Σ's block for some of the states. They still share the slots with all the others.
func (s *Sensing) Among(states []int) *Sensing {
	if s == nil {
		return nil
	}
	return newSensing(linalg.Gather(s.groups, states), len(states), s.rivalry)
}

// Pool gives each state the sum of its group's values.
func (s *Sensing) Pool(values []float64) []float64 {
	if s == nil {
		return values
	}
	pooled := make([]float64, len(values))
	for _, members := range s.members {
		sum := linalg.Sum(linalg.Gather(values, members))
		for _, state := range members {
			pooled[state] = sum
		}
	}
	return pooled
}

func squareRoots(q []float64) []float64 {
	roots := make([]float64, len(q))
	for i, v := range q {
		roots[i] = math.Sqrt(v)
	}
	return roots
}

// entrywise returns Σ∘x, for a dense x in the plant's own coordinates.
func (s *Sensing) entrywise(q []float64, x *linalg.Matrix) *linalg.Matrix {
	roots := squareRoots(q)
	product := x.ScaledBoth(roots, roots)
	for i, group := range s.groups {
		row := product.Row(i)
		for j, other := range s.groups {
			if other != group {
				row[j] *= -s.rivalry
			}
		}
	}
	return product
}

// spread returns k·(Σ∘X), for a dense k and the covariance X that is x in the space.
func (s *Sensing) spread(space *Space, q []float64, k, x *linalg.Matrix) *linalg.Matrix {
	if space.V == nil {
		return linalg.Mul(k, s.entrywise(q, x))
	}
	roots, lifted := squareRoots(q), linalg.Mul(space.V, x)
	product := linalg.New(k.Rows, k.Cols)
	s.eachMixture(space, k.ScaledColumns(roots), func(input int, members []int, mixture []float64) {
		for _, j := range members {
			product.Row(input)[j] = roots[j] * simd.Dot(mixture, lifted.Row(j))
		}
	})
	return product
}

// charge returns Σ∘(kᵀ·m·k) in the space: what a covariance costs, if the noise that it puts on the inputs has the
// price m.
func (s *Sensing) charge(space *Space, q []float64, k, m *linalg.Matrix) *linalg.Matrix {
	if space.V == nil {
		return s.entrywise(q, linalg.MulSymmetric(k.Transposed(), linalg.Mul(m, k)))
	}
	k = k.ScaledColumns(squareRoots(q))
	priced, half := linalg.Mul(m, k), linalg.New(k.Cols, space.Dimension())
	s.eachMixture(space, k, func(input int, members []int, mixture []float64) {
		for _, j := range members {
			simd.Axpy(half.Row(j), mixture, priced.Row(input)[j])
		}
	})
	return linalg.MulSymmetric(space.Vt, half)
}

// eachMixture visits, for each input and each group, the row Σᵢ k[input,i]·Σᵢⱼ·Vᵢ, at q = 1. It is the same for every
// state j of the group.
func (s *Sensing) eachMixture(space *Space, k *linalg.Matrix, visit func(input int, members []int, mixture []float64)) {
	rivals, mixture := space.Lower(k).Scaled(-s.rivalry), make([]float64, space.Dimension())
	for _, members := range s.members {
		for input := range k.Rows {
			copy(mixture, rivals.Row(input))
			for _, i := range members {
				simd.Axpy(mixture, space.V.Row(i), (1+s.rivalry)*k.Row(input)[i])
			}
			visit(input, members, mixture)
		}
	}
}

// stakes returns, for each state, what a unit of its group's odds costs: tr(m·K·X·Kᵀ) for the group's own columns K of
// k. readings, which may be nil, adds to X's diagonal. It is for a law with no budget, whose groups have odds of their
// own.
func (s *Sensing) stakes(space *Space, k, x, m *linalg.Matrix, readings []float64) []float64 {
	spread := s.spread(space, linalg.Ones(k.Cols), k, x)
	if len(readings) > 0 {
		spread.Add(k.ScaledColumns(readings))
	}
	return s.Pool(linalg.RowDots(linalg.Mul(m, k).Transposed(), spread.Transposed()))
}

// Errors is the covariance Δ = Σ∘X + diag(σ²/p) of the errors in the scaled readings, under a dependent law.
type Errors struct {
	space  *Space
	q, own []float64
	x      *linalg.Matrix
}

// Errors returns Δ for a state whose covariance is x in the space. own, which may be nil, holds the variances σ²/p of
// the sensors' own noise. It returns nil under the independent law.
func (s *Space) Errors(q []float64, x *linalg.Matrix, own []float64) *Errors {
	if s.sensing == nil {
		return nil
	}
	if own == nil {
		own = make([]float64, len(q))
	}
	return &Errors{s, q, own, x}
}

// After returns k·Δ.
func (e *Errors) After(k *linalg.Matrix) *linalg.Matrix {
	return linalg.Plus(e.space.sensing.spread(e.space, e.q, k, e.x), 1, k.ScaledColumns(e.own))
}

// Dense returns Δ. The space must be the plant's own coordinates.
func (e *Errors) Dense() *linalg.Matrix {
	delta := e.space.sensing.entrywise(e.q, e.x)
	delta.Add(linalg.Diag(e.own))
	return delta
}

// Split approximates X + Δ as P⁻¹ + share·X with a block-diagonal P, which makes it cheap to invert. It returns a nil P
// on failure. The space must be a Krylov space. The split is exact but for the ridge, unless a group is too wide to
// invert whole or the odds are those of less than one slot.
func (e *Errors) Split(ridge float64) (precision *linalg.Matrix, share float64) {
	const widest = 128
	s, v := e.space.sensing, e.space.V
	lifted := linalg.Mul(v, e.x)
	var entries []linalg.Entry
	for _, members := range s.members {
		for piece := range slices.Chunk(members, widest) {
			block := linalg.New(len(piece), len(piece))
			for a, i := range piece {
				for b, j := range piece {
					block.Row(a)[b] = (1 + s.rivalry) * e.q[i] * simd.Dot(lifted.Row(i), v.Row(j))
				}
				block.Row(a)[a] += e.own[i] + ridge*(1+e.q[i])*simd.Dot(lifted.Row(i), v.Row(i))
			}
			inverse, ok := linalg.InvertDefinite(block)
			if !ok {
				return nil, 0
			}
			inverse.DoNonZero(func(a, b int, value float64) {
				entries = append(entries, linalg.NewEntry(piece[a], piece[b], value))
			})
		}
	}
	return linalg.FromEntries(v.Rows, v.Rows, entries), max(0, 1-s.rivalry*linalg.MaxAbs(e.q))
}
