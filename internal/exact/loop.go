package exact

import (
	"sync"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// Loop is a plant closed by its gain, and the source of its radius, bounds, load and growth. It is not safe for
// concurrent use.
type Loop struct {
	A, B, K *linalg.Matrix
	// Radius returns the spectral radius of D.
	Radius func() Radius
	// Noise returns sᵢ = ‖L·eᵢ‖², the size of the disturbance that sampling state i feeds back.
	Noise func() []float64

	work  effort.Work
	parts func() []*part
	// given is the caller's gain, which says what states are read. K has new inputs, and rounding may zero a column of
	// it.
	given   *linalg.Matrix
	sensing *Sensing
}

// NewLoop closes the loop u = Kx. Its B and K have the same product as b and k.
func NewLoop(work effort.Work, a, b, k *linalg.Matrix) *Loop {
	l := &Loop{A: a, work: work, given: k}
	l.B, l.K = linalg.SeparateInputs(b, k)
	l.parts = sync.OnceValue(l.split)
	l.Radius = sync.OnceValue(l.findRadius)
	l.Noise = sync.OnceValue(func() []float64 { return linalg.ColumnSquaresOfProduct(l.B, l.K) })
	return l
}

// OpenRadius returns the spectral radius of a.
func OpenRadius(work effort.Work, a *linalg.Matrix) Radius {
	return NewLoop(work, a, linalg.FromEntries(a.Rows, 0, nil), linalg.FromEntries(0, a.Rows, nil)).Radius()
}

// KnowRadius gives the loop its spectral radius, so that it is not computed again. It returns l.
func (l *Loop) KnowRadius(radius Radius) *Loop {
	l.Radius = func() Radius { return radius }
	return l
}

// Under sets the sensing law, over all the loop's states, for its growth, load and curves. It returns l.
func (l *Loop) Under(law sampling.Law) *Loop {
	l.sensing = NewSensing(law, l.given.UsedColumns())
	return l
}

// entries counts the multiply-adds of Apply.
func (l *Loop) entries() int { return len(l.A.Data) + len(l.B.Data) + len(l.K.Data) }

// Apply returns D·x. Once the work is cancelled it returns zero, which ends any Krylov method at its next step.
func (l *Loop) Apply(x []float64) []float64 { return l.applyToEach([][]float64{x})[0] }

func (l *Loop) applyToEach(xs [][]float64) [][]float64 {
	if l.work.Context.Err() != nil {
		return linalg.New(len(xs[0]), len(xs)).Columns()
	}
	ys := l.A.MulVecs(xs)
	for k, forced := range l.B.MulVecs(l.K.MulVecs(xs)) {
		simd.Axpy(ys[k], forced, 1)
	}
	return ys
}

// Gram returns DᵀD·x.
func (l *Loop) Gram(x []float64) []float64 { return l.gramOfEach([][]float64{x})[0] }

func (l *Loop) gramOfEach(xs [][]float64) [][]float64 {
	ys := l.applyToEach(xs)
	zs := l.A.MulTransVecs(ys)
	for k, forced := range l.K.MulTransVecs(l.B.MulTransVecs(ys)) {
		simd.Axpy(zs[k], forced, 1)
	}
	return zs
}

// NormSquared returns ‖D‖², erring high.
func (l *Loop) NormSquared() float64 { return linalg.Largest(l.A.Rows, 2*l.entries(), l.Gram) }

// Bound returns the paper's bound f or g on one step's growth of E‖x‖²: ‖DᵀD + diag(qᵢsᵢ)‖, erring high. It holds only
// for sensors that are read independently.
func (l *Loop) Bound(p []float64) float64 { return l.Bounds([][]float64{p})[0] }

// Bounds is Bound at each of several probabilities, which share their passes over A.
func (l *Loop) Bounds(ps [][]float64) []float64 {
	extra := make([][]float64, len(ps))
	for k, p := range ps {
		extra[k] = linalg.Times(Odds(p), l.Noise())
	}
	return linalg.LargestOfEach(l.A.Rows, 2*l.entries(), len(ps), func(which []int, xs [][]float64) [][]float64 {
		ys := l.gramOfEach(xs)
		if l.work.Context.Err() != nil {
			return ys
		}
		for k, y := range ys {
			for i, v := range xs[k] {
				y[i] += extra[which[k]][i] * v
			}
		}
		return ys
	})
}

// closed returns D, which is sparse if A, B and K are.
func closed(a, b, k *linalg.Matrix) *linalg.Matrix {
	return linalg.Assemble(a.Rows, a.Rows, linalg.Block{Matrix: a}, linalg.Block{Matrix: linalg.Mul(b, k)})
}

// Odds returns qᵢ = (1−pᵢ)/pᵢ, the odds against reading each state. A state with p = 0 has no gain and adds no noise,
// so its odds are 0.
func Odds(p []float64) []float64 {
	q := make([]float64, len(p))
	for i, v := range p {
		if v > 0 {
			q[i] = (1 - v) / v
		}
	}
	return q
}
