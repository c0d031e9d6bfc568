package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/budget"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// Curves gives E‖x(k)‖² and E[x(k)] for one loop, start and horizon, at any probabilities.
type Curves struct {
	loop    *Loop
	x0      []float64
	std     float64
	outputs int
	steps   int
	tracked []int
	means   [][]float64
	// free and forced are, for each step, the variances that the start alone leaves, and DᵏB.
	free, forced []scaled
}

const (
	// curveLimit is the budget of one curve: 100 steps of the covariance of 1,150 states.
	curveLimit = 4e11
	// responseEntries keeps the responses within 240 MB.
	responseEntries = 3e7
	// thinBlock is the number of columns under which a block is multiplied as vectors.
	thinBlock = 8
	// A step costs perStep multiply-adds whatever its size, and work on vectors, which waits on memory, counts perVector times.
	perStep, perVector = 1e5, 10
)

// scaled is Matrix·2^log, since powers of D span more than a float does.
type scaled struct {
	*linalg.Matrix
	log float64
}

func (s scaled) normalised() scaled {
	top := linalg.MaxAbs(s.Data)
	if top < 1e-300 {
		clear(s.Data)
		return scaled{s.Matrix, math.Inf(-1)}
	}
	_, exponent := math.Frexp(top)
	linalg.Scale(s.Data, math.Ldexp(1, -exponent))
	return scaled{s.Flush(), s.log + float64(exponent)}
}

// NewCurves starts from x0 or, if that is nil, from independent Gaussians of
// deviation std in the first outputs states. ‖x‖ is taken over those states.
func NewCurves(l *Loop, x0 []float64, std float64, outputs, steps int, tracked []int) *Curves {
	return &Curves{loop: l, x0: x0, std: std, outputs: outputs, steps: steps, tracked: tracked}
}

// start returns a square root of E[x₀x₀ᵀ].
func (c *Curves) start() scaled {
	n := c.loop.A.Rows
	if c.x0 != nil {
		return scaled{linalg.Wrap(n, 1, slices.Clone(c.x0)), 0}.normalised()
	}
	return scaled{linalg.Assemble(n, c.outputs, linalg.Block{Matrix: linalg.Identity(c.outputs)}).Dense(), math.Log2(c.std)}
}

// advance multiplies each block by D. Thin blocks share one pass over A.
func (c *Curves) advance(blocks ...*scaled) {
	l, thin := c.loop, [][]float64(nil)
	for _, x := range blocks {
		if x.Cols < thinBlock {
			thin = append(thin, x.Columns()...)
		}
	}
	thin = l.A.MulVecs(thin)
	for _, x := range blocks {
		var open *linalg.Matrix
		if x.Cols < thinBlock {
			open, thin = linalg.FromColumns(x.Rows, thin[:x.Cols]), thin[x.Cols:]
		} else {
			open = linalg.Mul(l.A, x.Matrix)
		}
		*x = scaled{linalg.Plus(open, 1, linalg.Mul(l.B, linalg.Mul(l.K, x.Matrix))), x.log}.normalised()
	}
}

// Means returns E[x(k)] = Dᵏ·x₀ at the tracked states, for each step. It does not depend on p.
func (c *Curves) Means() ([][]float64, error) {
	if c.x0 == nil {
		return slices.Repeat([][]float64{make([]float64, len(c.tracked))}, c.steps+1), nil
	}
	meter, stepCost := c.loop.work.Meter("the exact means", curveLimit), perVector*float64(c.loop.entries())+perStep
	if err := meter.Afford(float64(c.steps+1) * stepCost); err != nil {
		return nil, err
	}
	if len(c.means) > c.steps {
		return c.means, nil
	}
	c.means = nil
	for x := c.start(); len(c.means) <= c.steps; c.advance(&x) {
		if !meter.Spend(stepCost) {
			return nil, meter.Err()
		}
		c.noteMean(x)
	}
	return c.means, nil
}

func (c *Curves) noteMean(x scaled) {
	row := make([]float64, len(c.tracked))
	for t, i := range c.tracked {
		row[t] = math.Ldexp(x.Data[i], int(max(x.log, -5000)))
	}
	c.means = append(c.means, row)
}

// Log10MeanSquare returns log₁₀ E‖x(k)‖² for k = 0…steps, by the cheaper of two routes.
func (c *Curves) Log10MeanSquare(q []float64) ([]float64, error) {
	meter, steps := c.loop.work.Meter("the exact curve", curveLimit), float64(c.steps+1)
	route, stepCost := c.byCovariance, c.covarianceCost()
	if cost := c.responseCost() + c.convolutionCost(); cost <= stepCost {
		route, stepCost = c.byConvolution, cost
	}
	if math.IsInf(stepCost, 1) {
		return nil, meter.AffordDense(c.loop.A.Rows, 0)
	}
	if err := meter.Afford(steps * stepCost); err != nil {
		return nil, err
	}
	curve := route(meter, q)
	if curve == nil {
		return nil, meter.Err()
	}
	linalg.Scale(curve, math.Ln2/math.Ln10)
	return curve, nil
}

// covarianceCost is that of a step of byCovariance.
func (c *Curves) covarianceCost() float64 {
	n := c.loop.A.Rows
	if n > budget.LargestDense {
		return math.Inf(1)
	}
	return 2.2*math.Pow(float64(n), 3) + 4*perEntry*float64(n*n) + perStep
}

// responseCost is that of a step of respond.
func (c *Curves) responseCost() float64 {
	n, m := c.loop.A.Rows, c.loop.B.Cols
	columns := float64(6 + 2*(m+1))
	if c.x0 == nil {
		columns = float64(perVector*m + c.outputs)
	}
	if float64(c.steps+1)*float64(n)*float64(m+1) > responseEntries || c.x0 == nil && n > budget.LargestDense {
		return math.Inf(1)
	}
	return columns * float64(c.loop.entries()+perVector*n)
}

// convolutionCost is that of a step of byConvolution. Its inner loops are short, and each is charged for starting.
func (c *Curves) convolutionCost() float64 {
	const perPair, perLag = 50, 1000
	n, pairs := float64(c.loop.A.Rows), math.Pow(float64(c.loop.B.Cols), 2)
	return n*pairs*(perVector*pairs+perPair) + float64(c.steps+1)*(perVector*pairs*pairs+perLag)
}

// byCovariance iterates the n×n second moment, and returns binary logarithms, or nil if the meter stops it.
func (c *Curves) byCovariance(meter *budget.Meter, q []float64) []float64 {
	d, bk := closed(c.loop.A, c.loop.B, c.loop.K), linalg.Mul(c.loop.B, c.loop.K)
	if d.Rows <= smallPlant {
		d, bk = d.Dense(), bk.Dense()
	}
	dt, bkt, root := d.Transposed(), bk.Transposed(), c.start()
	x := scaled{linalg.Mul(root.Matrix, root.Transposed()), 2 * root.log}
	curve := make([]float64, c.steps+1)
	for k := range curve {
		if !meter.Spend(c.covarianceCost()) {
			return nil
		}
		variances := x.Diagonal()
		curve[k] = x.log + math.Log2(max(linalg.Sum(variances[:c.outputs]), 0))
		var next *linalg.Matrix
		if d.IsSparse() {
			next = linalg.Mul(d, linalg.Mul(d, x.Matrix).Transposed())
		} else {
			next = linalg.MulSymmetric(linalg.Mul(d, x.Matrix), dt)
		}
		next.Add(linalg.MulSymmetric(bk.ScaledColumns(linalg.Times(variances, q)), bkt))
		x = scaled{next, x.log}.normalised()
	}
	return curve
}

// respond finds the responses, which serve every q. It reports whether the meter let it finish.
func (c *Curves) respond(meter *budget.Meter) bool {
	if c.free != nil {
		return true
	}
	var free, forced []scaled
	x, g := c.start(), scaled{c.loop.B.Dense().Clone(), 0}.normalised()
	c.means = nil
	for range c.steps + 1 {
		if !meter.Spend(c.responseCost()) {
			return false
		}
		if c.x0 != nil {
			c.noteMean(x)
		}
		free = append(free, scaled{linalg.Wrap(x.Rows, 1, linalg.RowDots(x.Matrix, x.Matrix)), 2 * x.log})
		forced = append(forced, g)
		c.advance(&x, &g)
	}
	c.free, c.forced = free, forced
	return true
}

// byConvolution follows only the m×m covariance of the noise in the input, which
// is a convolution of its own past with the responses. It returns as byCovariance does.
func (c *Curves) byConvolution(meter *budget.Meter, q []float64) []float64 {
	if !c.respond(meter) {
		return nil
	}
	free, forced := c.free, c.forced
	n, pairs := c.loop.A.Rows, c.loop.B.Cols*c.loop.B.Cols
	// measure maps the states' variances to the noise covariance and, last, to ‖x‖².
	measure := linalg.Wrap(pairs+1, n, slices.Concat(
		outerRows(c.loop.K.Dense().Transposed()).Transposed().ScaledColumns(q).Data,
		slices.Repeat([]float64{1}, c.outputs), make([]float64, n-c.outputs)))
	kernels, past := make([]scaled, c.steps+1), make([]scaled, c.steps+1)
	curve := make([]float64, c.steps+1)
	for k := range curve {
		if !meter.Spend(c.convolutionCost()) {
			return nil
		}
		kernels[k] = scaled{linalg.Mul(measure, outerRows(forced[k].Matrix)), 2 * forced[k].log}
		top := free[k].log
		for j := range k {
			top = max(top, kernels[k-1-j].log+past[j].log)
		}
		now := measure.MulVec(free[k].Data)
		if !math.IsInf(top, -1) {
			linalg.Scale(now, math.Exp2(free[k].log-top))
		}
		for j := range k {
			if below := kernels[k-1-j].log + past[j].log - top; below > -900 {
				weight := math.Exp2(below)
				for i := range now {
					now[i] += weight * simd.Dot(kernels[k-1-j].Row(i), past[j].Data)
				}
			}
		}
		curve[k] = top + math.Log2(max(now[pairs], 0))
		past[k] = scaled{linalg.Wrap(pairs, 1, now), top}.normalised()
	}
	return curve
}

// outerRows replaces each row of m by its outer product with itself.
func outerRows(m *linalg.Matrix) *linalg.Matrix {
	out := &linalg.Matrix{Rows: m.Rows, Cols: m.Cols * m.Cols, Data: make([]float64, 0, m.Rows*m.Cols*m.Cols)}
	for i := range m.Rows {
		for _, a := range m.Row(i) {
			for _, b := range m.Row(i) {
				out.Data = append(out.Data, a*b)
			}
		}
	}
	return out
}
