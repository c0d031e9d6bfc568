package exact

import (
	"math"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// Curves gives E‖x(k)‖² and E[x(k)] for one loop, start and horizon, at any probabilities.
type Curves struct {
	loop     *Loop
	x0       []float64
	std      float64
	outputs  int
	steps    int
	tracked  []int
	means    [][]float64
	response func() (free, forced []scaled)
}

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
	c := &Curves{loop: l, x0: x0, std: std, outputs: outputs, steps: steps, tracked: tracked}
	c.response = sync.OnceValues(c.respond)
	return c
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
		if x.Cols < 8 {
			thin = append(thin, x.Columns()...)
		}
	}
	thin = l.A.MulVecs(thin)
	for _, x := range blocks {
		var open *linalg.Matrix
		if x.Cols < 8 {
			open, thin = linalg.FromColumns(x.Rows, thin[:x.Cols]), thin[x.Cols:]
		} else {
			open = linalg.Mul(l.A, x.Matrix)
		}
		*x = scaled{linalg.Plus(open, 1, linalg.Mul(l.B, linalg.Mul(l.K, x.Matrix))), x.log}.normalised()
	}
}

// Means returns E[x(k)] = Dᵏ·x₀ at the tracked states, for each step. It does not depend on p.
func (c *Curves) Means() ([][]float64, error) {
	switch {
	case c.means != nil:
	case c.x0 == nil:
		c.means = slices.Repeat([][]float64{make([]float64, len(c.tracked))}, c.steps+1)
	case float64(c.steps)*(10*float64(c.loop.work())+4e4) > Limit:
		return nil, ErrTooCostly
	default:
		for x := c.start(); len(c.means) <= c.steps; c.advance(&x) {
			c.noteMean(x)
		}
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
	n, m, steps := float64(c.loop.A.Rows), float64(c.loop.B.Cols), float64(c.steps+1)
	byCovariance := steps * (3*n*n*n + 200*n*n + 1e5)
	// Work outside the matrix kernels is charged for being slower.
	columns := 6 + 2*(m+1)
	if c.x0 == nil {
		columns = 10*m + float64(c.outputs)
	}
	byConvolution := steps * (columns*(float64(c.loop.work())+10*n) + n*m*m*(10*m*m+50) + steps*(10*m*m*m*m+200))
	if steps*n*(m+1) > 3e7 { // the responses would not fit in 240 MB
		byConvolution = math.Inf(1)
	}
	var curve []float64
	switch {
	case min(byCovariance, byConvolution) > Limit:
		return nil, ErrTooCostly
	case byCovariance < byConvolution:
		curve = c.byCovariance(q)
	default:
		curve = c.byConvolution(q)
	}
	linalg.Scale(curve, math.Ln2/math.Ln10)
	return curve, nil
}

// byCovariance iterates the n×n second moment, and returns binary logarithms.
func (c *Curves) byCovariance(q []float64) []float64 {
	d, bk := c.loop.explicit()
	d, bk = d.Dense(), bk.Dense()
	dt, bkt, root := d.Transposed(), bk.Transposed(), c.start()
	x := scaled{linalg.Mul(root.Matrix, root.Transposed()), 2 * root.log}
	curve := make([]float64, c.steps+1)
	for k := range curve {
		noise, total := x.Diagonal(), 0.0
		for _, v := range noise[:c.outputs] {
			total += v
		}
		curve[k] = x.log + math.Log2(max(total, 0))
		for i := range noise {
			noise[i] *= q[i]
		}
		x = scaled{linalg.Plus(linalg.Mul(d, x.Matrix, dt), 1, linalg.Mul(bk.ScaledColumns(noise), bkt)), x.log}.normalised()
	}
	return curve
}

// respond returns, for each step, the variances that the start alone leaves, and DᵏB.
func (c *Curves) respond() (free, forced []scaled) {
	x, g := c.start(), scaled{c.loop.B.Dense().Clone(), 0}.normalised()
	wantMeans := c.means == nil && c.x0 != nil
	for range c.steps + 1 {
		if wantMeans {
			c.noteMean(x)
		}
		free = append(free, scaled{linalg.Wrap(x.Rows, 1, linalg.RowDots(x.Matrix, x.Matrix)), 2 * x.log})
		forced = append(forced, g)
		c.advance(&x, &g)
	}
	return free, forced
}

// byConvolution follows only the m×m covariance of the noise in the input, which
// is a convolution of its own past with the responses. It returns binary logarithms.
func (c *Curves) byConvolution(q []float64) []float64 {
	free, forced := c.response()
	n, pairs := c.loop.A.Rows, c.loop.B.Cols*c.loop.B.Cols
	// measure maps the states' variances to the noise covariance and, last, to ‖x‖².
	measure := linalg.Wrap(pairs+1, n, slices.Concat(
		outerRows(c.loop.K.Dense().Transposed()).Transposed().ScaledColumns(q).Data,
		slices.Repeat([]float64{1}, c.outputs), make([]float64, n-c.outputs)))
	kernels, past := make([]scaled, c.steps+1), make([]scaled, c.steps+1)
	curve := make([]float64, c.steps+1)
	for k := range curve {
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
