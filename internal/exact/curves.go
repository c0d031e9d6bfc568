package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
)

// Curves gives E‖x(k)‖² and E[x(k)] for one loop, start and horizon, at any probabilities.
type Curves struct {
	loop      *Loop
	x0        []float64
	std       float64
	outputs   int
	recording sampling.Recording
	// g and readings are as in an Objective.
	g        *linalg.Matrix
	readings []float64
	shorter  []*Curves // the same curves over horizons that double, for Log10Steadying
	tracked  []int
	means    [][]float64
	// free and forced are, for each step, the variances that the start and the process noise leave, and DᵏB.
	// Under a dependent law, free has the moments of inputBlocks.
	free, forced []scaled
	blocks       *inputBlocks
}

const (
	// curveLimit is the allowance of one curve, which admits 100 steps of the covariance of 1,150 states.
	curveLimit = 4e11
	// responseEntries keeps the responses within 240 MB.
	responseEntries = 3e7
	// thinBlock is the number of columns under which a block is multiplied as vectors.
	thinBlock = 8
	// A step costs perStep multiply-adds whatever its size, and work on vectors, which waits on memory, counts
	// perVector times.
	perStep, perVector = 1e5, 10
)

// NewCurves starts from x0 or, if that is nil, from independent Gaussians of
// deviation std in the first outputs states. ‖x‖ is taken over those states.
func NewCurves(l *Loop, x0 []float64, std float64, outputs, steps int, tracked []int) *Curves {
	return &Curves{loop: l, x0: x0, std: std, outputs: outputs, recording: sampling.Recording{Steps: steps}, tracked: tracked}
}

// Under adds an objective's noises, and keeps only every so many steps. It returns c.
func (c *Curves) Under(o Objective, every int) *Curves {
	c.g, c.readings, c.recording.Every = o.G, o.Readings, every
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

// shortcut returns a faster product with A for the responses to the inputs, the noise and the start. They are in the
// order that package mc's reduced kernel uses, so that the two can share one Krylov basis.
func (c *Curves) shortcut() *linalg.Shortcut {
	var columns [][]float64
	for _, block := range []*linalg.Matrix{c.loop.B, c.g} {
		if block != nil && block.Cols < thinBlock {
			columns = append(columns, block.Columns()...)
		}
	}
	if c.x0 != nil {
		columns = append(columns, slices.Clone(c.x0))
	}
	return c.loop.A.Shortcut(columns)
}

// advance multiplies each block by D. Thin blocks take the shortcut, or share one pass over A.
func (c *Curves) advance(a *linalg.Shortcut, blocks ...*scaled) {
	l, thin := c.loop, [][]float64(nil)
	for _, x := range blocks {
		if x.Cols < thinBlock {
			thin = append(thin, x.Columns()...)
		}
	}
	thin = a.MulVecs(thin)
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

// Means returns E[x(k)] = Dᵏ·x₀ at the tracked states, for each recorded step. It does not depend on p.
func (c *Curves) Means() ([][]float64, error) {
	if linalg.MaxAbs(c.x0) == 0 {
		return slices.Repeat([][]float64{make([]float64, len(c.tracked))}, c.recording.Rows()), nil
	}
	meter, stepCost := c.loop.work.Meter("the exact means", curveLimit), perVector*float64(c.loop.entries())+perStep
	if err := meter.Afford(float64(c.recording.Steps+1) * stepCost); err != nil {
		return nil, err
	}
	if len(c.means) == c.recording.Rows() {
		return c.means, nil
	}
	c.means = nil
	x, a := c.start(), c.shortcut()
	for k := range c.recording.Steps + 1 {
		if !meter.Spend(stepCost) {
			return nil, meter.Err()
		}
		c.noteMean(k, x)
		c.advance(a, &x)
	}
	return c.means, nil
}

func (c *Curves) noteMean(k int, x scaled) {
	const belowAnyFloat = -5000
	if !c.recording.Has(k) {
		return
	}
	row := make([]float64, len(c.tracked))
	for t, i := range c.tracked {
		row[t] = math.Ldexp(x.Data[i], int(max(x.log, belowAnyFloat)))
	}
	c.means = append(c.means, row)
}

// Log10MeanSquare returns log₁₀ E‖x(k)‖² at each recorded step, by the cheaper of two routes.
func (c *Curves) Log10MeanSquare(q []float64) ([]float64, error) {
	meter, steps := c.loop.work.Meter("the exact curve", curveLimit), float64(c.recording.Steps+1)
	route, stepCost := c.route()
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

// route returns the cheaper route, and its cost a step.
func (c *Curves) route() (func(*effort.Meter, []float64) []float64, float64) {
	if cost := c.responseCost() + c.convolutionCost(); cost <= c.covarianceCost() {
		return c.byConvolution, cost
	}
	return c.byCovariance, c.covarianceCost()
}

// Log10Steadying is Log10MeanSquare for a loop under noise that is known to be stable. Once
// the curve has been level for as long as it took to get there, a long horizon's later steps are not computed.
func (c *Curves) Log10Steadying(q []float64) ([]float64, error) {
	const (
		firstHorizon = 128
		level        = 1e-11 // in decades
		heldEntries  = 4e6   // of the responses, which each horizon keeps
		leastSaving  = 4
	)
	longest := min(c.recording.Steps/leastSaving, heldEntries/(c.loop.A.Rows*(c.loop.B.Cols+1)))
	for i, steps := 0, firstHorizon; steps <= longest; i, steps = i+1, 2*steps {
		if i == len(c.shorter) {
			shorter := NewCurves(c.loop, c.x0, c.std, c.outputs, steps, nil)
			c.shorter = append(c.shorter, shorter.Under(Objective{G: c.g, Readings: c.readings}, 1))
		}
		start, err := c.shorter[i].Log10MeanSquare(q)
		if err != nil {
			break
		}
		if late := start[steps/2:]; slices.Max(late)-slices.Min(late) < level {
			curve := make([]float64, c.recording.Rows())
			for row := range curve {
				curve[row] = start[min(steps, c.recording.Step(row))]
			}
			return curve, nil
		}
	}
	return c.Log10MeanSquare(q)
}

// readingNoise returns σ²/p for each state.
func (c *Curves) readingNoise(q []float64) []float64 {
	noise := make([]float64, len(q))
	for i, variance := range c.readings {
		noise[i] = variance * (1 + q[i])
	}
	return noise
}

// covarianceCost returns the multiply-adds of a step of byCovariance, or +Inf if it would not fit in memory.
func (c *Curves) covarianceCost() float64 {
	n := c.loop.A.Rows
	if n > effort.LargestDense {
		return math.Inf(1)
	}
	products := 2.2
	if c.loop.sensing != nil {
		products++
	}
	return products*math.Pow(float64(n), 3) + 4*perEntry*float64(n*n) + perStep
}

// responseCost returns the multiply-adds of a step of respond, or +Inf if it would not fit in memory.
func (c *Curves) responseCost() float64 {
	n, m := c.loop.A.Rows, c.loop.B.Cols
	columns := float64(6 + 2*(m+1))
	if c.x0 == nil {
		columns = float64(perVector*m + c.outputs)
	}
	if c.g != nil {
		columns += float64(c.g.Cols + min(c.g.Cols, thinBlock))
	}
	kept, perColumn := m+1, c.loop.entries()+perVector*n
	if c.loop.sensing != nil {
		kept, perColumn = m+m*m, perColumn+perVector*n*m*m
	}
	square := c.x0 == nil || c.g != nil && c.g.Cols > effort.LargestDense
	if float64(c.recording.Steps+1)*float64(n)*float64(kept) > responseEntries || square && n > effort.LargestDense {
		return math.Inf(1)
	}
	return columns * float64(perColumn)
}

// convolutionCost returns the multiply-adds of a step of byConvolution, with an overhead for each short inner loop.
func (c *Curves) convolutionCost() float64 {
	const perPair, perLag = 50, 1000
	n, pairs := float64(c.loop.A.Rows), math.Pow(float64(c.loop.B.Cols), 2)
	return n*pairs*(perVector*pairs+perPair) + float64(c.recording.Steps+1)*(perVector*pairs*pairs+perLag)
}

// byCovariance iterates the n×n second moment, and returns binary logarithms, or nil if the meter stops it.
func (c *Curves) byCovariance(meter *effort.Meter, q []float64) []float64 {
	d, bk := closed(c.loop.A, c.loop.B, c.loop.K), linalg.Mul(c.loop.B, c.loop.K)
	if d.Rows <= smallPlant {
		d, bk = d.Dense(), bk.Dense()
	}
	dt, bkt, root := d.Transposed(), bk.Transposed(), c.start()
	x := scaled{linalg.Mul(root.Matrix, root.Transposed()), 2 * root.log}
	forcing := scaled{linalg.MulSymmetric(bk.ScaledColumns(c.readingNoise(q)), bkt).Dense(), 0}
	if c.g != nil {
		forcing.Add(linalg.MulSymmetric(c.g, c.g.Transposed()))
	}
	forcing = forcing.normalised()
	curve := make([]float64, 0, c.recording.Rows())
	for k := range c.recording.Steps + 1 {
		if !meter.Spend(c.covarianceCost()) {
			return nil
		}
		variances := x.Diagonal()
		if c.recording.Has(k) {
			curve = append(curve, x.log+math.Log2(max(linalg.Sum(variances[:c.outputs]), 0)))
		}
		var next *linalg.Matrix
		if d.IsSparse() {
			next = linalg.Mul(d, linalg.Mul(d, x.Matrix).Transposed())
		} else {
			next = linalg.MulSymmetric(linalg.Mul(d, x.Matrix), dt)
		}
		if s := c.loop.sensing; s != nil {
			next.Add(linalg.MulSymmetric(linalg.Mul(bk, s.entrywise(q, x.Dense())), bkt))
		} else {
			next.Add(linalg.MulSymmetric(bk.ScaledColumns(linalg.Times(variances, q)), bkt))
		}
		x = scaled{next, x.log}.normalised().plus(forcing)
	}
	return curve
}
