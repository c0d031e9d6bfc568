package design

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
)

// gainNorm measures a gain as ‖inputs·K·diag(states)‖, in the units that the cost weighs. Balanced units would not do,
// since they make a faint mode as large as any other.
type gainNorm struct {
	inputs *linalg.Matrix
	states []float64
}

// newGainNorm returns the norm for gains in the plant's own units.
func newGainNorm(o Options, states, inputs int) *gainNorm {
	return &gainNorm{linalg.Diag(weightRoots(o.R, inputs)), linalg.Reciprocals(weightRoots(o.Q, states))}
}

// weightRoots returns the square roots of the diagonal of Q or R. An entry of 0 takes the others' geometric mean.
func weightRoots(given mat.Matrix, size int) []float64 {
	if given == nil {
		return linalg.Ones(size)
	}
	roots, logSum, positive := make([]float64, size), 0.0, 0.0
	for i := range roots {
		roots[i] = math.Sqrt(given.At(i, i))
		if roots[i] > 0 {
			logSum += math.Log(roots[i])
			positive++
		}
	}
	for i, root := range roots {
		if root == 0 {
			roots[i] = math.Exp(logSum / max(1, positive))
		}
	}
	return roots
}

// through returns the norm for a k that stands for the gain inputs·k·diag(states).
func (y *gainNorm) through(inputs *linalg.Matrix, states []float64) *gainNorm {
	return &gainNorm{linalg.Mul(y.inputs, inputs).Dense(), linalg.Times(y.states, states)}
}

// among returns the norm for a subsystem's gain. y must be in the plant's own units.
func (y *gainNorm) among(nodes linalg.Subsystem) *gainNorm {
	return &gainNorm{y.inputs.Pick(nodes.Inputs, nodes.Inputs).Dense(), linalg.Gather(y.states, nodes.States)}
}

func (y *gainNorm) size(k *linalg.Matrix) float64 {
	return linalg.Norm(linalg.Mul(y.inputs, k.ScaledColumns(y.states)).Data)
}

// ridge is a penalty of weight times the square of a gain's size. The zero value is none.
type ridge struct {
	*gainNorm
	weight float64
}

func (r ridge) times(factor float64) ridge { return ridge{r.gainNorm, r.weight * factor} }

func (r ridge) penalty(k *linalg.Matrix) float64 {
	if r.weight == 0 {
		return 0
	}
	size := r.size(k)
	return r.weight * size * size
}

// addGradient adds the penalty's gradient at k to a dense matrix.
func (r ridge) addGradient(gradient, k *linalg.Matrix) {
	if r.weight != 0 {
		weighed := linalg.Mul(r.inputs, k.ScaledColumns(linalg.Times(r.states, r.states)))
		gradient.Add(linalg.Mul(r.inputs.Transposed(), weighed).Scaled(2 * r.weight))
	}
}

// rightDivision returns the product on the right with (S + diag(extra))⁻¹, for some fixed S, or nil. extra may be nil.
type rightDivision func(extra []float64) func(*linalg.Matrix) *linalg.Matrix

// invert returns about the inverse of the map K ↦ M·K·S plus half the penalty's Hessian, or nil.
//
// In inputs for which M is the identity and the norm is diagonal, each row of K has a matrix of its own:
// S plus a multiple of the states' weights. Rows whose multiples are within a factor of stiffnessBand share one.
func (r ridge) invert(m *linalg.Matrix, divide rightDivision) func(*linalg.Matrix) *linalg.Matrix {
	const stiffnessBand, softest = 8, 1e-16
	if r.weight == 0 {
		byInputs, ok := linalg.InvertDefinite(m)
		byStates := divide(nil)
		if !ok || byStates == nil {
			return nil
		}
		return func(g *linalg.Matrix) *linalg.Matrix { return byStates(linalg.Mul(byInputs, g)) }
	}
	basis, stiffness := r.diagonalise(m)
	if basis == nil {
		return nil
	}
	type band struct {
		rows     *linalg.Matrix
		byStates func(*linalg.Matrix) *linalg.Matrix
	}
	var bands []band
	for to := len(stiffness); to > 0; {
		top, from := max(stiffness[to-1], 0), to-1
		negligible := top <= softest*stiffness[len(stiffness)-1]
		for from > 0 && (negligible || stiffness[from-1]*stiffnessBand > top) {
			from--
		}
		byStates := divide(linalg.Multiple(linalg.Times(r.states, r.states), r.weight*top))
		if byStates == nil {
			return nil
		}
		rows := linalg.Wrap(to-from, basis.Cols, basis.Data[from*basis.Cols:])
		bands = append(bands, band{rows, byStates})
		to = from
	}
	return func(g *linalg.Matrix) *linalg.Matrix {
		sum := linalg.New(g.Rows, g.Cols)
		for _, b := range bands {
			sum.Add(linalg.Mul(b.rows.Transposed(), b.byStates(linalg.Mul(b.rows, g))))
		}
		return sum
	}
}

// diagonalise returns, as rows, inputs that are orthonormal under m and orthogonal under the norm,
// with their squared sizes in ascending order. It returns nil if those are beyond double precision.
func (y *gainNorm) diagonalise(m *linalg.Matrix) (basis *linalg.Matrix, squares []float64) {
	const leastEigenvalue = 1e-14
	scale := linalg.InverseRoots(m.Diagonal())
	even := m.ScaledBoth(scale, scale).Dense()
	if !linalg.Finite(even.Data) {
		return nil, nil
	}
	values, vectors := linalg.SymmetricEigen(even)
	for i, v := range values {
		values[i] = max(v, leastEigenvalue)
	}
	whitened := vectors.ScaledBoth(scale, linalg.InverseRoots(values))
	measured := linalg.Mul(y.inputs, whitened)
	gram := linalg.MulSymmetric(measured.Transposed(), measured).Dense()
	if !linalg.Finite(gram.Data) {
		return nil, nil
	}
	squares, vectors = linalg.SymmetricEigen(gram)
	return linalg.Mul(whitened, vectors).Transposed().Dense(), squares
}

// leastInputs returns a mix of inputs that acts through b as the given one does, and is the least by the norm.
// b has columns of unit length, and b·mix is an orthonormal basis of its range.
//
// Inputs that can stand in for each other are otherwise given equal effects, which takes a huge gain on a weak one.
func (y *gainNorm) leastInputs(b, mix *linalg.Matrix) *linalg.Matrix {
	const roundingError = 1e-12
	if mix.Cols == b.Cols {
		return mix
	}
	// The columns of this projector span b's null space.
	effect := linalg.Mul(b, mix)
	projector := linalg.Mul(mix, linalg.Mul(effect.Transposed(), b)).Dense().Scaled(-1).AddDiagonal(1)
	_, vectors := linalg.SymmetricEigen(linalg.Mul(projector, projector.Transposed()))
	null := linalg.FromColumns(b.Cols, vectors.Columns()[mix.Cols:])
	for i, v := range null.Data {
		if math.Abs(v) < roundingError {
			null.Data[i] = 0
		}
	}
	measured := linalg.Mul(y.inputs, null)
	inverse, ok := linalg.InvertDefinite(linalg.Mul(measured.Transposed(), measured).Dense())
	if !ok {
		return mix
	}
	idle := linalg.Mul(null, linalg.Mul(inverse, measured.Transposed(), linalg.Mul(y.inputs, mix)))
	least := linalg.Plus(mix, -1, idle)
	if !(linalg.MaxAbs(linalg.Plus(linalg.Mul(b, least), -1, effect).Data) < roundingError) {
		return mix
	}
	return least
}
