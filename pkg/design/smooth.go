package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// smoothLMI is the logarithm of certifiedCost, with each maximum replaced by a
// β-norm. For Algorithm 1 it is a convex function over a concave one, so any local minimum is global.
type smoothLMI struct {
	meter      *effort.Meter
	f          *linalg.Matrix
	directions *linalg.Matrix // as rows; nil for all
	s          *linalg.Matrix // S in those directions
	weights    []float64
	ridge      ridge
}

// minimise makes the approximation sharper in stages, with β = 2ˢ for each s in sharpness. Each stage starts from the
// last one's minimum.
func (o smoothLMI) minimise(start *linalg.Matrix, sharpness []int, iterations int) *linalg.Matrix {
	x, precondition := start.Data, o.preconditioner(start)
	for _, squarings := range sharpness {
		x = lbfgs(x, iterations, precondition, func(x []float64) (float64, []float64) {
			return o.evaluate(linalg.Wrap(start.Rows, start.Cols, x), squarings)
		})
	}
	return linalg.Wrap(start.Rows, start.Cols, x)
}

// preconditioner allows for the ridge, beside a curvature of about 1/‖G‖² in every direction.
func (o smoothLMI) preconditioner(g *linalg.Matrix) linalg.Operator {
	if o.ridge.weight == 0 {
		return slices.Clone
	}
	relative := o.ridge.times(simd.Dot(g.Data, g.Data))
	inverse := relative.invert(linalg.Identity(g.Rows), func(extra []float64) func(*linalg.Matrix) *linalg.Matrix {
		stiffness := linalg.Ones(g.Cols)
		simd.Axpy(stiffness, extra, 1)
		return func(m *linalg.Matrix) *linalg.Matrix { return m.ScaledColumns(linalg.Reciprocals(stiffness)) }
	})
	if inverse == nil {
		return slices.Clone
	}
	return func(x []float64) []float64 { return inverse(linalg.Wrap(g.Rows, g.Cols, x)).Data }
}

// cancelled returns F + G in the directions.
func (o smoothLMI) cancelled(g *linalg.Matrix) *linalg.Matrix {
	e := linalg.Plus(o.f, 1, g)
	if o.directions == nil {
		return e
	}
	return linalg.Mul(o.directions, e.Transposed()).Transposed()
}

func (o smoothLMI) gram(e *linalg.Matrix) *linalg.Matrix {
	return linalg.Plus(o.s, 1, linalg.Mul(e.Transposed(), e))
}

func (o smoothLMI) evaluate(g *linalg.Matrix, squarings int) (float64, []float64) {
	if !o.meter.Spend(effort.Square(o.s.Rows)) {
		return math.NaN(), nil
	}
	e := o.cancelled(g)
	logSlack, slope, feasible := softInverseGap(o.gram(e), squarings)
	if !feasible {
		return math.Inf(1), nil
	}
	value, bySlack, byNoise := o.price(g.ColumnSquares(), logSlack, squarings)
	pull := linalg.Mul(e, slope)
	if o.directions != nil {
		pull = linalg.Mul(pull, o.directions)
	}
	gradient := linalg.Plus(g.ScaledColumns(byNoise), bySlack, pull).Scaled(2)
	o.ridge.addGradient(gradient, g)
	return value + o.ridge.penalty(g), gradient.Data
}

// price returns the objective with its derivatives by log(1/(1−γ)) and by each sᵢ.
func (o smoothLMI) price(noise []float64, logSlack float64, squarings int) (value, bySlack float64, byNoise []float64) {
	byNoise = make([]float64, len(noise))
	total := 0.0
	if o.weights != nil {
		slack := math.Exp(logSlack)
		for i, s := range noise {
			miss := 1 / (1 + s*slack)
			total += o.weights[i] * s * slack * miss
			byNoise[i] = o.weights[i] * slack * miss * miss
			bySlack += s * byNoise[i]
		}
		linalg.Scale(byNoise, 1/total)
		return math.Log(total), bySlack / total, byNoise
	}
	top := linalg.MaxAbs(noise)
	for i, s := range noise {
		power := s / top
		for j := 0; j < squarings && power > 1e-30; j++ {
			power *= power
		}
		if power > 1e-30 {
			total, byNoise[i] = total+power, power/s
		}
	}
	linalg.Scale(byNoise, 1/total)
	return math.Log(top) + math.Ldexp(math.Log(total), -squarings) + logSlack, 1, byNoise
}

// softInverseGap returns log(tr (I−M)^−β)/β, which tends to log(1/(1−‖M‖)), and its derivative by M.
func softInverseGap(m *linalg.Matrix, squarings int) (value float64, slope *linalg.Matrix, feasible bool) {
	var cholesky mat.Cholesky
	var inverse mat.SymDense
	if !cholesky.Factorize(mat.NewSymDense(m.Rows, m.Scaled(-1).AddDiagonal(1).Data)) || cholesky.InverseTo(&inverse) != nil {
		return 0, nil, false
	}
	resolvent := linalg.From(&inverse)
	power := resolvent
	for j := 0; ; j++ {
		trace := power.Trace()
		value += math.Ldexp(math.Log(trace), -j)
		power = power.Scaled(1 / trace).Flush()
		if j == squarings {
			return value, linalg.Mul(power, resolvent), true
		}
		power = linalg.Mul(power, power)
	}
}
