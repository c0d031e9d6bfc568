package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// respond computes c.free and c.forced, once, since they do not depend on q. It reports whether the meter let it
// finish.
func (c *Curves) respond(meter *effort.Meter) bool {
	if c.free != nil {
		return true
	}
	var free, forced []scaled
	x, g := c.start(), scaled{c.loop.B.Dense().Clone(), 0}.normalised()
	moments := scaled.variances
	if c.loop.sensing != nil {
		c.blocks = newInputBlocks(c.loop.sensing, c.loop.K)
		moments = func(x scaled) scaled { return c.blocks.moments(x, c.outputs) }
	}
	blocks, noise := []*scaled{&x, &g}, scaled{linalg.New(moments(scaled{linalg.New(x.Rows, 1), 0}).Rows, 1), math.Inf(-1)}
	var w scaled
	if c.g != nil {
		w = scaled{c.g.Dense().Clone(), 0}.normalised()
		blocks = append(blocks, &w)
	}
	c.means = nil
	a := c.shortcut()
	for k := range c.recording.Steps + 1 {
		if !meter.Spend(c.responseCost()) {
			return false
		}
		if c.x0 != nil {
			c.noteMean(k, x)
		}
		free = append(free, moments(x).plus(noise))
		forced = append(forced, g)
		if c.g != nil {
			noise = noise.plus(moments(w))
		}
		c.advance(a, blocks...)
	}
	c.free, c.forced = free, forced
	return true
}

// byConvolution follows only the m×m covariance of the noise in the input, which
// is a convolution of its own past with the responses. It returns as byCovariance does.
func (c *Curves) byConvolution(meter *effort.Meter, q []float64) []float64 {
	if !c.respond(meter) {
		return nil
	}
	const negligibleLog = -900
	free, forced := c.free, c.forced
	pairs := c.loop.B.Cols * c.loop.B.Cols
	measure, kernel := c.measures(q)
	kernels, past := make([]scaled, c.recording.Steps+1), make([]scaled, c.recording.Steps+1)
	gain := c.loop.K.Dense()
	sensors := scaled{linalg.Wrap(pairs, 1, linalg.Mul(gain.ScaledColumns(c.readingNoise(q)), gain.Transposed()).Data), 0}.normalised()
	curve := make([]float64, 0, c.recording.Rows())
	for k := range c.recording.Steps + 1 {
		if !meter.Spend(c.convolutionCost()) {
			return nil
		}
		kernels[k] = scaled{kernel(forced[k].Matrix), 2 * forced[k].log}
		top := free[k].log
		for j := range k {
			top = max(top, kernels[k-1-j].log+past[j].log)
		}
		now := measure(free[k].Data)
		if !math.IsInf(top, -1) {
			linalg.Scale(now, math.Exp2(free[k].log-top))
		}
		for j := range k {
			if below := kernels[k-1-j].log + past[j].log - top; below > negligibleLog {
				weight := math.Exp2(below)
				for i := range now {
					now[i] += weight * simd.Dot(kernels[k-1-j].Row(i), past[j].Data)
				}
			}
		}
		if c.recording.Has(k) {
			curve = append(curve, top+math.Log2(max(now[pairs], 0)))
		}
		past[k] = scaled{linalg.Wrap(pairs, 1, now), top}.normalised().plus(sensors)
	}
	return curve
}

// measures returns two maps to the covariance of the noise on the inputs, followed by ‖x‖². measure takes a step of the
// free response. kernel takes a step of the forced response, and returns the matrix to apply to past noise.
func (c *Curves) measures(q []float64) (measure linalg.Operator, kernel func(forced *linalg.Matrix) *linalg.Matrix) {
	if g := c.blocks; g != nil {
		weights := g.weights(q)
		return func(moments []float64) []float64 { return g.measure(weights, moments) },
			func(forced *linalg.Matrix) *linalg.Matrix { return g.kernel(weights, forced, c.outputs) }
	}
	n, pairs := c.loop.A.Rows, c.loop.B.Cols*c.loop.B.Cols
	byVariances := linalg.Wrap(pairs+1, n, slices.Concat(
		outerRows(c.loop.K.Dense().Transposed()).Transposed().ScaledColumns(q).Data,
		linalg.Ones(c.outputs), make([]float64, n-c.outputs)))
	return byVariances.MulVec, func(forced *linalg.Matrix) *linalg.Matrix { return linalg.Mul(byVariances, outerRows(forced)) }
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
